//go:build !purego

// The dense kernel for eight interleaved vectors: 16 multiply-adds for 10 loads.
//
// SI a   R10 stride   R11, R12, R13 3, 5 and 7 times it   DX x   DI y   CX bytes of x left
// R8 the row to prefetch   Z0-Z7 the rows' sums   Z8-Z15 xr   Z16 x   Z17, Z18 y   Z19 an entry

#include "textflag.h"

#define EACH(f) \
	f((SI), 0, Z0, Z8, Z17);          \
	f((SI)(R10*1), 64, Z1, Z9, Z18);  \
	f((SI)(R10*2), 128, Z2, Z10, Z17); \
	f((SI)(R11*1), 192, Z3, Z11, Z18); \
	f((SI)(R10*4), 256, Z4, Z12, Z17); \
	f((SI)(R12*1), 320, Z5, Z13, Z18); \
	f((SI)(R11*2), 384, Z6, Z14, Z17); \
	f((SI)(R13*1), 448, Z7, Z15, Z18)

#define BEGIN(at, offset, sum, xr, y) VPXORQ sum, sum, sum; VMOVUPD offset(AX), xr
#define ROW(at, offset, sum, xr, y) VBROADCASTSD at, Z19; VFMADD231PD Z19, Z16, sum; VFMADD231PD Z19, xr, y
#define END(at, offset, sum, xr, y) VADDPD offset(AX), sum, sum; VMOVUPD sum, offset(AX)

TEXT ·panel8AVX512(SB), NOSPLIT, $0-96
	MOVQ a_base+0(FP), SI
	MOVQ stride+24(FP), R10
	SHLQ $3, R10
	LEAQ (R10)(R10*2), R11
	LEAQ (R10)(R10*4), R12
	LEAQ (R11)(R10*4), R13
	MOVQ x_base+32(FP), DX
	MOVQ x_len+40(FP), CX
	SHRQ $3, CX
	MOVQ y_base+56(FP), DI
	MOVQ xr+80(FP), AX
	EACH(BEGIN)

column:
	MOVQ       CX, R8
	ANDQ       $7, R8
	IMULQ      R10, R8
	PREFETCHT0 512(SI)(R8*1)
	VMOVUPD    (DX), Z16
	VMOVUPD    (DI), Z17
	VPXORQ     Z18, Z18, Z18
	EACH(ROW)
	VADDPD     Z18, Z17, Z17
	VMOVUPD    Z17, (DI)
	ADDQ       $8, SI
	ADDQ       $64, DX
	ADDQ       $64, DI
	DECQ       CX
	JNZ        column

	MOVQ yr+88(FP), AX
	EACH(END)
	VZEROUPPER
	RET
