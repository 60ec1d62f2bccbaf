//go:build !purego

// The kernels for multigrid. A narrow step reads 84 bytes for 16 entries, and a wide one 128.
//
// R8 Steps   R9 slices left   R10 Index   R11 Offset   R12 Val   SI X   DI Dst   R13 U   R14 V
// BX the slice's first row   CX steps left   AX a window
// Vector registers 13, 14 and 15 hold Alpha, Beta and Gamma, and 0 and 1 the sums.

#include "go_asm.h"
#include "textflag.h"

#define BEGIN(alpha, beta, gamma) \
	MOVQ s+0(FP), AX;                   \
	MOVQ Slices_Steps(AX), R8;          \
	MOVQ (Slices_Steps+8)(AX), R9;      \
	MOVQ Slices_Index(AX), R10;         \
	MOVQ Slices_Offset(AX), R11;        \
	MOVQ Slices_Val(AX), R12;           \
	MOVQ t+8(FP), AX;                   \
	MOVQ Terms_X(AX), SI;               \
	MOVQ Terms_Dst(AX), DI;             \
	MOVQ Terms_U(AX), R13;              \
	MOVQ Terms_V(AX), R14;              \
	VBROADCASTSS Terms_Alpha(AX), alpha; \
	VBROADCASTSS Terms_Beta(AX), beta;  \
	VBROADCASTSS Terms_Gamma(AX), gamma; \
	MOVQ first+16(FP), BX

#define SLICE \
	DECQ    R9;         \
	JLT     done;       \
	MOVLQSX (R8), CX;   \
	ADDQ    $4, R8;     \
	VXORPS  X0, X0, X0; \
	VXORPS  X1, X1, X1; \
	TESTQ   CX, CX;     \
	JLT     wide;       \
	JEQ     store

#define NEXT_NARROW \
	PREFETCHT0 1536(R12); \
	ADDQ $4, R10;  \
	ADDQ $16, R11; \
	ADDQ $64, R12; \
	DECQ CX;       \
	JNZ  narrow;   \
	JMP  store

#define NEXT_WIDE \
	PREFETCHT0 1024(R12); \
	PREFETCHT0 1024(R10); \
	ADDQ $64, R10; \
	ADDQ $64, R12; \
	INCQ CX;       \
	JNZ  wide

#define STORE(at, sum, alpha, beta, gamma) \
	VMULPS      gamma, sum, sum;           \
	VFMADD231PS at(R13)(BX*4), alpha, sum; \
	VFMADD231PS at(R14)(BX*4), beta, sum;  \
	VMOVUPS     sum, at(DI)(BX*4)

// NEAR loads into x the elements of the window at four offsets. A gather is microcoded on
// many CPUs, and on a Zen 1 takes twice as long.
#define NEAR(at, x) \
	MOVBLZX   at(R11), DX;              \
	MOVBLZX   (at+1)(R11), R15;         \
	VMOVSS    (AX)(DX*4), x;            \
	VINSERTPS $0x10, (AX)(R15*4), x, x; \
	MOVBLZX   (at+2)(R11), DX;          \
	MOVBLZX   (at+3)(R11), R15;         \
	VINSERTPS $0x20, (AX)(DX*4), x, x;  \
	VINSERTPS $0x30, (AX)(R15*4), x, x

// FOUR loads into x the elements of X at four indices.
#define FOUR(at, x) \
	MOVQ      at(R10), AX;               \
	MOVQ      (at+8)(R10), DX;           \
	MOVL      AX, R15;                   \
	SHRQ      $32, AX;                   \
	VMOVSS    (SI)(R15*4), x;            \
	VINSERTPS $0x10, (SI)(AX*4), x, x;   \
	MOVL      DX, R15;                   \
	SHRQ      $32, DX;                   \
	VINSERTPS $0x20, (SI)(R15*4), x, x;  \
	VINSERTPS $0x30, (SI)(DX*4), x, x

#define EIGHT(at, y, x) FOUR(at, x); FOUR((at+16), X5); VINSERTF128 $1, X5, y, y

TEXT ·applySlicesAVX512(SB), NOSPLIT, $0-24
	BEGIN(Z13, Z14, Z15)

slice:
	SLICE

narrow:
	MOVL        (R10), AX
	VPMOVZXBD   (R11), Z2
	VMOVUPS     (SI)(AX*4), Z3
	VPERMT2PS   64(SI)(AX*4), Z2, Z3
	VFMADD231PS (R12), Z3, Z0
	NEXT_NARROW

wide:
	EIGHT(0, Y2, X2)
	EIGHT(32, Y3, X3)
	VINSERTF64X4 $1, Y3, Z2, Z2
	VFMADD231PS  (R12), Z2, Z0
	NEXT_WIDE

store:
	STORE(0, Z0, Z13, Z14, Z15)
	ADDQ $16, BX
	JMP  slice

done:
	VZEROUPPER
	RET

TEXT ·applySlicesAVX2(SB), NOSPLIT, $0-24
	BEGIN(Y13, Y14, Y15)

slice:
	SLICE

narrow:
	MOVL (R10), AX
	LEAQ (SI)(AX*4), AX
	NEAR(0, X2)
	NEAR(4, X4)
	NEAR(8, X3)
	NEAR(12, X5)
	VINSERTF128 $1, X4, Y2, Y2
	VINSERTF128 $1, X5, Y3, Y3
	VFMADD231PS (R12), Y2, Y0
	VFMADD231PS 32(R12), Y3, Y1
	NEXT_NARROW

wide:
	EIGHT(0, Y2, X2)
	EIGHT(32, Y3, X3)
	VFMADD231PS (R12), Y2, Y0
	VFMADD231PS 32(R12), Y3, Y1
	NEXT_WIDE

store:
	STORE(0, Y0, Y13, Y14, Y15)
	STORE(32, Y1, Y13, Y14, Y15)
	ADDQ $16, BX
	JMP  slice

done:
	VZEROUPPER
	RET

// scatter8(sums []float64, cols []int32, vals []float64, v *[8]float64)
//
// DI sums   SI cols   DX vals   CX their length   BX an entry   Y0, Y1 v
TEXT ·scatter8AVX2(SB), NOSPLIT, $0-80
	MOVQ    sums_base+0(FP), DI
	MOVQ    cols_base+24(FP), SI
	MOVQ    cols_len+32(FP), CX
	MOVQ    vals_base+48(FP), DX
	MOVQ    v+72(FP), AX
	VMOVUPD (AX), Y0
	VMOVUPD 32(AX), Y1
	XORQ    BX, BX
	JMP     next

loop:
	MOVL         (SI)(BX*4), AX
	SHLQ         $6, AX
	VBROADCASTSD (DX)(BX*8), Y2
	VMOVAPD      Y2, Y3
	VFMADD213PD  (DI)(AX*1), Y0, Y2
	VFMADD213PD  32(DI)(AX*1), Y1, Y3
	VMOVUPD      Y2, (DI)(AX*1)
	VMOVUPD      Y3, 32(DI)(AX*1)
	INCQ         BX

next:
	CMPQ BX, CX
	JLT  loop
	VZEROUPPER
	RET
