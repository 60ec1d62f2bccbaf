//go:build !purego

// The kernels for sparse triangular solves, on both tiers. Each reads 24 bytes for a row and 12 for an entry.
//
// DI y   SI Unknown   R8 Near   R9 End   R10 Col   R11 Val   R12 Scale   R13 the row
// AX entry   CX where the row's entries end   BX, DX columns

#include "go_asm.h"
#include "textflag.h"

// A row with fewer entries than this is quicker one entry at a time.
#define LONG_ROW 6

#define LOAD_TRIANGLE \
	MOVQ t+0(FP), AX;              \
	MOVQ Triangle_Unknown(AX), SI; \
	MOVQ Triangle_Near(AX), R8;    \
	MOVQ Triangle_End(AX), R9;     \
	MOVQ Triangle_Col(AX), R10;    \
	MOVQ Triangle_Val(AX), R11;    \
	MOVQ Triangle_Scale(AX), R12

// SUBTRACT_ROW subtracts from the low element of X0, whose others are zero, the product of y with the entries AX up
// to CX. A long row goes four at a time. The last few go singly, since they wait for the latest results.
#define SUBTRACT_ROW \
	LEAQ           LONG_ROW(AX), BX;        \
	CMPQ           BX, CX;                  \
	JGT            singly;                  \
	SUBQ           $4, CX;                  \
four:                                       \
	MOVQ           (R10)(AX*4), BX;         \
	MOVL           BX, DX;                  \
	SHRQ           $32, BX;                 \
	VMOVSD         (DI)(DX*8), X1;          \
	VBROADCASTSD   (DI)(BX*8), Y2;          \
	MOVQ           8(R10)(AX*4), BX;        \
	MOVL           BX, DX;                  \
	SHRQ           $32, BX;                 \
	VBROADCASTSD   (DI)(DX*8), Y4;          \
	VBROADCASTSD   (DI)(BX*8), Y5;          \
	VBLENDPD       $2, Y2, Y1, Y1;          \
	VBLENDPD       $8, Y5, Y4, Y4;          \
	VBLENDPD       $12, Y4, Y1, Y1;         \
	VFNMADD231PD   (R11)(AX*8), Y1, Y0;     \
	ADDQ           $4, AX;                  \
	CMPQ           AX, CX;                  \
	JLE            four;                    \
	ADDQ           $4, CX;                  \
	VEXTRACTF128   $1, Y0, X1;              \
	VADDPD         X1, X0, X0;              \
	VUNPCKHPD      X0, X0, X1;              \
	VADDSD         X1, X0, X0;              \
singly:                                     \
	CMPQ           AX, CX;                  \
	JGE            subtracted;              \
one:                                        \
	MOVL           (R10)(AX*4), BX;         \
	VMOVSD         (R11)(AX*8), X1;         \
	VFNMADD231SD   (DI)(BX*8), X1, X0;      \
	INCQ           AX;                      \
	CMPQ           AX, CX;                  \
	JLT            one;                     \
subtracted:

// forwardFMA(t *Triangle, y, r []float64, lo, hi int, last float64)
// R14 r   R15 the row's unknown   X3 the last result
TEXT ·forwardFMA(SB), NOSPLIT, $0-80
	LOAD_TRIANGLE
	MOVQ   y_base+8(FP), DI
	MOVQ   r_base+32(FP), R14
	MOVQ   lo+56(FP), R13
	VMOVSD last+72(FP), X3
	PCALIGN $32

row:
	MOVL       (R9)(R13*4), AX
	MOVL       4(R9)(R13*4), CX
	PREFETCHT0 2048(R11)(AX*8)
	PREFETCHT0 1024(R10)(AX*4)
	MOVL       (SI)(R13*4), R15
	VMOVSD     (R14)(R15*8), X0
	VMULSD     (R12)(R13*8), X0, X0
	SUBTRACT_ROW
	VFNMADD132SD (R8)(R13*8), X0, X3
	VMOVSD       X3, (DI)(R15*8)
	INCQ         R13
	CMPQ         R13, hi+64(FP)
	JLT          row

	VZEROUPPER
	RET

// forwardRowsFMA(t *Triangle, y []float64, rows []int32)
// R14 the place in rows   R15 the row's unknown
TEXT ·forwardRowsFMA(SB), NOSPLIT, $0-56
	LOAD_TRIANGLE
	MOVQ y_base+8(FP), DI
	XORQ R14, R14

row:
	MOVQ   rows_base+32(FP), R13
	MOVL   (R13)(R14*4), R13
	MOVL   (R9)(R13*4), AX
	MOVL   4(R9)(R13*4), CX
	MOVL   (SI)(R13*4), R15
	VMOVSD (DI)(R15*8), X0
	VMULSD (R12)(R13*8), X0, X0
	SUBTRACT_ROW
	VMOVSD       (R8)(R13*8), X1
	SUBQ         $1, R13
	ADCQ         $0, R13 // The first row has none before it.
	MOVL         (SI)(R13*4), BX
	VFNMADD231SD (DI)(BX*8), X1, X0
	VMOVSD       X0, (DI)(R15*8)
	INCQ         R14
	CMPQ         R14, rows_len+40(FP)
	JLT          row

	VZEROUPPER
	RET

// backwardFMA(t *Triangle, y []float64, lo, hi int) (nearTerm float64)
// R14 lo   X2 the next row's Near   X3 the unscaled result
// It takes a row's entries from the last, so that the next rows need not wait for theirs.
TEXT ·backwardFMA(SB), NOSPLIT, $0-56
	LOAD_TRIANGLE
	MOVQ   y_base+8(FP), DI
	MOVQ   lo+32(FP), R14
	MOVQ   hi+40(FP), R13
	MOVL   (R9)(R13*4), CX
	VXORPD X2, X2, X2
	VXORPD X3, X3, X3
	PCALIGN $32

row:
	DECQ         R13
	PREFETCHT0   -2048(R11)(CX*8)
	PREFETCHT0   -1024(R10)(CX*4)
	MOVL         (R9)(R13*4), AX
	MOVL         (SI)(R13*4), DX
	VFNMADD213SD (DI)(DX*8), X2, X3
	VMULSD       (R12)(R13*8), X3, X0
	VMOVSD       X0, (DI)(DX*8)
	VMOVSD       (R8)(R13*8), X2
	CMPQ         CX, AX
	JLE          next

entry:
	DECQ         CX
	MOVL         (R10)(CX*4), BX
	VMOVSD       (DI)(BX*8), X0
	VFNMADD231SD (R11)(CX*8), X3, X0
	VMOVSD       X0, (DI)(BX*8)
	CMPQ         CX, AX
	JGT          entry

next:
	CMPQ R13, R14
	JGT  row

	VMULSD X2, X3, X3
	VMOVSD X3, nearTerm+48(FP)
	RET
