//go:build !purego

// The symmetric panel kernel for AVX2. Sixteen registers do not hold eight
// sums and eight xr, so xr is broadcast again for each cache line of a row.
//
// SI rows 0-3   DI rows 4-7   R8 stride in bytes   R9 three strides
// AX x   BX y   CX columns left   R10 xr   R11 yr
// Y0-Y7 row sums   Y8, Y9 x   Y10, Y11 y   Y12, Y13 entries   Y14 xr

#include "textflag.h"
#include "prefetch_amd64.h"
#include "fold_amd64.h"

#define ROW(low, high, sum, at) \
	VBROADCASTSD at(R10), Y14;  \
	VMOVUPD      low, Y12;      \
	VMOVUPD      high, Y13;     \
	VFMADD231PD  Y8, Y12, sum;  \
	VFMADD231PD  Y14, Y12, Y10; \
	VFMADD231PD  Y9, Y13, sum;  \
	VFMADD231PD  Y14, Y13, Y11

TEXT ·panelAVX2(SB), NOSPLIT, $0-96
	MOVQ a_base+0(FP), SI
	MOVQ stride+24(FP), R8
	MOVQ x_base+32(FP), AX
	MOVQ x_len+40(FP), CX
	MOVQ y_base+56(FP), BX
	MOVQ xr+80(FP), R10
	MOVQ yr+88(FP), R11
	SHLQ $3, R8
	LEAQ (R8)(R8*2), R9
	LEAQ (SI)(R8*4), DI

	VXORPD X0, X0, X0
	VXORPD X1, X1, X1
	VXORPD X2, X2, X2
	VXORPD X3, X3, X3
	VXORPD X4, X4, X4
	VXORPD X5, X5, X5
	VXORPD X6, X6, X6
	VXORPD X7, X7, X7
	PCALIGN $32

loop:
	PREFETCH
	VMOVUPD (AX), Y8
	VMOVUPD 32(AX), Y9
	VMOVUPD (BX), Y10
	VMOVUPD 32(BX), Y11
	ROW((SI), 32(SI), Y0, 0)
	ROW((SI)(R8*1), 32(SI)(R8*1), Y1, 8)
	ROW((SI)(R8*2), 32(SI)(R8*2), Y2, 16)
	ROW((SI)(R9*1), 32(SI)(R9*1), Y3, 24)
	ROW((DI), 32(DI), Y4, 32)
	ROW((DI)(R8*1), 32(DI)(R8*1), Y5, 40)
	ROW((DI)(R8*2), 32(DI)(R8*2), Y6, 48)
	ROW((DI)(R9*1), 32(DI)(R9*1), Y7, 56)
	VMOVUPD Y10, (BX)
	VMOVUPD Y11, 32(BX)
	ADDQ    $64, SI
	ADDQ    $64, DI
	ADDQ    $64, AX
	ADDQ    $64, BX
	SUBQ    $8, CX
	JNZ     loop

	FOLD4(Y0, Y1, Y2, Y3)
	FOLD4(Y4, Y5, Y6, Y7)
	VADDPD  (R11), Y0, Y0
	VADDPD  32(R11), Y4, Y4
	VMOVUPD Y0, (R11)
	VMOVUPD Y4, 32(R11)
	VZEROUPPER
	RET
