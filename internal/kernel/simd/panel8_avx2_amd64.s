//go:build !purego

// The dense kernel for eight interleaved vectors, four of them at a time: 16 multiply-adds
// for 13 loads. There are registers for only five rows of xr, and the rest come from memory.
//
// SI a   R10 stride   R11, R12, R13 3, 5 and 7 times it   DX x   DI y   CX columns left
// AX xr   BX the offset of the half   R8 the row to prefetch
// Y0-Y7 the rows' sums   Y8-Y12 xr   Y13 x   Y14 y   Y15 an entry

#include "textflag.h"

#define EACH(f) \
	f((SI), 0, Y0, Y8);                 \
	f((SI)(R10*1), 64, Y1, Y9);         \
	f((SI)(R10*2), 128, Y2, Y10);       \
	f((SI)(R11*1), 192, Y3, Y11);       \
	f((SI)(R10*4), 256, Y4, Y12);       \
	f((SI)(R12*1), 320, Y5, 320(AX));   \
	f((SI)(R11*2), 384, Y6, 384(AX));   \
	f((SI)(R13*1), 448, Y7, 448(AX))

#define BEGIN(at, offset, sum, xr) VXORPD sum, sum, sum
#define ROW(at, offset, sum, xr) VBROADCASTSD at, Y15; VFMADD231PD xr, Y15, Y14; VFMADD231PD Y15, Y13, sum
#define END(at, offset, sum, xr) VADDPD offset(AX), sum, sum; VMOVUPD sum, offset(AX)

TEXT ·panel8AVX2(SB), NOSPLIT, $0-96
	MOVQ stride+24(FP), R10
	SHLQ $3, R10
	LEAQ (R10)(R10*2), R11
	LEAQ (R10)(R10*4), R12
	LEAQ (R11)(R10*4), R13
	XORL BX, BX

half:
	MOVQ    a_base+0(FP), SI
	MOVQ    x_base+32(FP), DX
	MOVQ    x_len+40(FP), CX
	SHRQ    $3, CX
	MOVQ    y_base+56(FP), DI
	MOVQ    xr+80(FP), AX
	ADDQ    BX, DX
	ADDQ    BX, DI
	ADDQ    BX, AX
	VMOVUPD (AX), Y8
	VMOVUPD 64(AX), Y9
	VMOVUPD 128(AX), Y10
	VMOVUPD 192(AX), Y11
	VMOVUPD 256(AX), Y12
	EACH(BEGIN)
	PCALIGN $32

column:
	MOVQ       CX, R8
	ANDQ       $7, R8
	IMULQ      R10, R8
	PREFETCHT0 256(SI)(R8*1)
	VMOVUPD    (DX), Y13
	VMOVUPD    (DI), Y14
	EACH(ROW)
	VMOVUPD    Y14, (DI)
	ADDQ       $8, SI
	ADDQ       $64, DX
	ADDQ       $64, DI
	DECQ       CX
	JNZ        column

	MOVQ yr+88(FP), AX
	ADDQ BX, AX
	EACH(END)
	ADDQ $32, BX
	CMPQ BX, $64
	JLT  half
	VZEROUPPER
	RET
