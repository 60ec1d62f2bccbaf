//go:build !purego

// The kernel for a sparse triangular solve. It is scalar on every tier.
//
// DI y   DX r   SI the unknown   R13 its weight   R14 bytes between weights
// R8 Near   R9 End   R10 Col   R11 Val   R12 rows left
// AX entry   CX the row's last entry + 1   BX column   X0 sum   X3 the last result

#include "go_asm.h"
#include "textflag.h"

// substituteFMA(t *Triangle, y, r, w []float64, k, count, i, dir, dw int, last float64) float64
TEXT ·substituteFMA(SB), NOSPLIT, $0-136
	MOVQ   t+0(FP), AX
	MOVQ   Triangle_Near(AX), R8
	MOVQ   Triangle_End(AX), R9
	MOVQ   Triangle_Col(AX), R10
	MOVQ   Triangle_Val(AX), R11
	MOVQ   k+80(FP), AX
	LEAQ   (R8)(AX*8), R8
	LEAQ   (R9)(AX*4), R9
	MOVQ   y_base+8(FP), DI
	MOVQ   r_base+32(FP), DX
	MOVQ   w_base+56(FP), R13
	MOVQ   count+88(FP), R12
	MOVQ   i+96(FP), SI
	MOVQ   dw+112(FP), R14
	MOVQ   R14, AX
	IMULQ  SI, AX
	LEAQ   (R13)(AX*8), R13
	IMULQ  dir+104(FP), R14
	SHLQ   $3, R14
	VMOVSD last+120(FP), X3
	MOVL   (R9), AX
	PCALIGN $32

row:
	PREFETCHT0 2048(R11)(AX*8)
	PREFETCHT0 1024(R10)(AX*4)
	PREFETCHT0 1024(R8)
	MOVL   4(R9), CX
	VMOVSD (DX)(SI*8), X0
	VMULSD (R13), X0, X0
	CMPQ   AX, CX
	JGE    store

entry:
	MOVL         (R10)(AX*4), BX
	VMOVSD       (R11)(AX*8), X1
	VFNMADD231SD (DI)(BX*8), X1, X0
	INCQ         AX
	CMPQ         AX, CX
	JLT          entry

store:
	VFNMADD132SD (R8), X0, X3
	VMOVSD       X3, (DI)(SI*8)
	ADDQ         dir+104(FP), SI
	ADDQ         R14, R13
	ADDQ         $8, R8
	ADDQ         $4, R9
	DECQ         R12
	JNZ          row

	VMOVSD X3, ret+128(FP)
	RET
