//go:build !purego

// The symmetric panel kernels for AVX-512. Each load of the matrix feeds a
// row's dot product and the columns' axpy: 8 bytes for 4 flops a vector.
//
// SI rows 0-3   DI rows 4-7   R8 stride in bytes   R9 three strides
// AX x   BX y   CX columns left   R10 xr   R11 yr
// R12, R13 bytes from the first vector's x and y to the second's

#include "textflag.h"
#include "prefetch_amd64.h"

#define ROWS \
	SHLQ $3, R8;         \
	LEAQ (R8)(R8*2), R9; \
	LEAQ (SI)(R8*4), DI

#define ADVANCE \
	ADDQ $64, SI; \
	ADDQ $64, DI; \
	ADDQ $64, AX; \
	ADDQ $64, BX; \
	SUBQ $8, CX

#define ZERO4(a, b, c, d) \
	VPXORQ a, a, a; \
	VPXORQ b, b, b; \
	VPXORQ c, c, c; \
	VPXORQ d, d, d

#define BROADCAST4(at, a, b, c, d) \
	VBROADCASTSD (at)(R10), a;    \
	VBROADCASTSD (at+8)(R10), b;  \
	VBROADCASTSD (at+16)(R10), c; \
	VBROADCASTSD (at+24)(R10), d

#define PAIRS(a, b) \
	VUNPCKHPD b, a, Z31; \
	VUNPCKLPD b, a, a;   \
	VADDPD    Z31, a, a

#define LANES(a, b) \
	VSHUFF64X2 $0xdd, b, a, Z31; \
	VSHUFF64X2 $0x88, b, a, a;   \
	VADDPD     Z31, a, a

// FOLD8 adds the sums of eight registers to the eight numbers at out.
#define FOLD8(a, b, c, d, e, f, g, h, out) \
	PAIRS(a, b);       \
	PAIRS(c, d);       \
	PAIRS(e, f);       \
	PAIRS(g, h);       \
	LANES(a, c);       \
	LANES(e, g);       \
	LANES(a, e);       \
	VADDPD  out, a, a; \
	VMOVUPD a, out

// Z0-Z7 row sums   Z8-Z15 xr   Z16 x   Z17 y   Z18 entries
#define ROW(row, sum, xr) \
	VMOVUPD     row, Z18;      \
	VFMADD231PD Z16, Z18, sum; \
	VFMADD231PD xr, Z18, Z17

TEXT ·panelAVX512(SB), NOSPLIT, $0-96
	MOVQ a_base+0(FP), SI
	MOVQ stride+24(FP), R8
	MOVQ x_base+32(FP), AX
	MOVQ x_len+40(FP), CX
	MOVQ y_base+56(FP), BX
	MOVQ xr+80(FP), R10
	MOVQ yr+88(FP), R11
	ROWS
	ZERO4(Z0, Z1, Z2, Z3)
	ZERO4(Z4, Z5, Z6, Z7)
	BROADCAST4(0, Z8, Z9, Z10, Z11)
	BROADCAST4(32, Z12, Z13, Z14, Z15)
	PCALIGN $32

loop:
	PREFETCH
	VMOVUPD (AX), Z16
	VMOVUPD (BX), Z17
	ROW((SI), Z0, Z8)
	ROW((SI)(R8*1), Z1, Z9)
	ROW((SI)(R8*2), Z2, Z10)
	ROW((SI)(R9*1), Z3, Z11)
	ROW((DI), Z4, Z12)
	ROW((DI)(R8*1), Z5, Z13)
	ROW((DI)(R8*2), Z6, Z14)
	ROW((DI)(R9*1), Z7, Z15)
	VMOVUPD Z17, (BX)
	ADVANCE
	JNZ     loop

	FOLD8(Z0, Z1, Z2, Z3, Z4, Z5, Z6, Z7, (R11))
	VZEROUPPER
	RET

// Z0-Z7, Z8-Z15 row sums   Z16-Z23 first xr   DX second xr
// Z24, Z25 x   Z26, Z27 y   Z28 entries
#define ROW2(row, sum0, sum1, xr, at) \
	VMOVUPD          row, Z28;       \
	VFMADD231PD      Z24, Z28, sum0; \
	VFMADD231PD      Z25, Z28, sum1; \
	VFMADD231PD      xr, Z28, Z26;   \
	VFMADD231PD.BCST at(DX), Z28, Z27

TEXT ·panel2AVX512(SB), NOSPLIT, $0-152
	MOVQ a_base+0(FP), SI
	MOVQ stride+24(FP), R8
	MOVQ cols+32(FP), CX
	MOVQ x_base+40(FP), AX
	MOVQ y_base+64(FP), BX
	MOVQ xr_base+88(FP), R10
	MOVQ yr_base+112(FP), R11
	MOVQ dx+136(FP), R12
	MOVQ dy+144(FP), R13
	SHLQ $3, R12
	SHLQ $3, R13
	LEAQ (R10)(R12*1), DX
	ROWS
	ZERO4(Z0, Z1, Z2, Z3)
	ZERO4(Z4, Z5, Z6, Z7)
	ZERO4(Z8, Z9, Z10, Z11)
	ZERO4(Z12, Z13, Z14, Z15)
	BROADCAST4(0, Z16, Z17, Z18, Z19)
	BROADCAST4(32, Z20, Z21, Z22, Z23)
	PCALIGN $32

loop:
	PREFETCH
	VMOVUPD (AX), Z24
	VMOVUPD (AX)(R12*1), Z25
	VMOVUPD (BX), Z26
	VMOVUPD (BX)(R13*1), Z27
	ROW2((SI), Z0, Z8, Z16, 0)
	ROW2((SI)(R8*1), Z1, Z9, Z17, 8)
	ROW2((SI)(R8*2), Z2, Z10, Z18, 16)
	ROW2((SI)(R9*1), Z3, Z11, Z19, 24)
	ROW2((DI), Z4, Z12, Z20, 32)
	ROW2((DI)(R8*1), Z5, Z13, Z21, 40)
	ROW2((DI)(R8*2), Z6, Z14, Z22, 48)
	ROW2((DI)(R9*1), Z7, Z15, Z23, 56)
	VMOVUPD Z26, (BX)
	VMOVUPD Z27, (BX)(R13*1)
	ADVANCE
	JNZ     loop

	FOLD8(Z0, Z1, Z2, Z3, Z4, Z5, Z6, Z7, (R11))
	FOLD8(Z8, Z9, Z10, Z11, Z12, Z13, Z14, Z15, (R11)(R13*1))
	VZEROUPPER
	RET
