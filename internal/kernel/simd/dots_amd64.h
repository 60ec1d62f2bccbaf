// dots(sums *[8]float64, u, v [][]float64, lo, hi int)
//
// Sets sums[4b+a] = u[a]·v[b]: 6 loads for 8 multiply-adds.
//
// R8-R11 u   SI, DI v   AX index   CX hi   V0-V7 sums   V8, V9 v   V10 u

#include "fold_amd64.h"

// NEXT loads the next vector's address, or the last one's again.
#define NEXT(r) \
	LEAQ    24(BX), AX; \
	CMPQ    AX, DX;     \
	CMOVQLT AX, BX;     \
	MOVQ    (BX), r

#define PAIR(u, s0, s1) \
	VMOVUPD     (u)(AX*8), V10; \
	VFMADD231PD V8, V10, s0;    \
	VFMADD231PD V9, V10, s1

	MOVQ u_base+8(FP), BX
	MOVQ u_len+16(FP), DX
	LEAQ (DX)(DX*2), DX
	LEAQ (BX)(DX*8), DX
	MOVQ (BX), R8
	NEXT(R9)
	NEXT(R10)
	NEXT(R11)
	MOVQ v_base+32(FP), BX
	MOVQ v_len+40(FP), DX
	LEAQ (DX)(DX*2), DX
	MOVQ (BX), SI
	MOVQ -24(BX)(DX*8), DI
	MOVQ lo+56(FP), AX
	MOVQ hi+64(FP), CX

	VXORPD X0, X0, X0
	VXORPD X1, X1, X1
	VXORPD X2, X2, X2
	VXORPD X3, X3, X3
	VXORPD X4, X4, X4
	VXORPD X5, X5, X5
	VXORPD X6, X6, X6
	VXORPD X7, X7, X7
	CMPQ   AX, CX
	JGE    fold
	PCALIGN $32

loop:
	VMOVUPD (SI)(AX*8), V8
	VMOVUPD (DI)(AX*8), V9
	PAIR(R8, V0, V4)
	PAIR(R9, V1, V5)
	PAIR(R10, V2, V6)
	PAIR(R11, V3, V7)
	ADDQ    $(W/8), AX
	CMPQ    AX, CX
	JLT     loop

fold:
	NARROW(V0, Y0)
	NARROW(V1, Y1)
	NARROW(V2, Y2)
	NARROW(V3, Y3)
	NARROW(V4, Y4)
	NARROW(V5, Y5)
	NARROW(V6, Y6)
	NARROW(V7, Y7)
	FOLD4(Y0, Y1, Y2, Y3)
	FOLD4(Y4, Y5, Y6, Y7)
	MOVQ    sums+0(FP), AX
	VMOVUPD Y0, (AX)
	VMOVUPD Y4, 32(AX)
	VZEROUPPER
	RET
