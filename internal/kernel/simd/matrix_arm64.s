//go:build !purego

// The matrix kernels for NEON.

#include "textflag.h"
#include "neon_arm64.h"

#define ROW(row, sum, xr) \
	LOAD8(row, V4, V5, V6, V7); \
	AXPY8(xr);                  \
	FMA(V4, V16, sum);          \
	FMA(V5, V17, sum);          \
	FMA(V6, V18, sum);          \
	FMA(V7, V19, sum)

#define SUM(v, f) \
	FOLD(v, f);       \
	FMOVD   (R0), F0; \
	FADDD   f, F0;    \
	FMOVD.P F0, 8(R0)

// R0 y   R1 x   R3 columns left   R4-R11 rows
// V0-V3 y   V4-V7 entries   V8-V15 row sums   V16-V19 x   V20-V27 xr
TEXT ·panelNEON(SB), NOSPLIT, $0-96
	MOVD    a_base+0(FP), R4
	MOVD    stride+24(FP), R2
	ADD     R2<<3, R4, R5
	ADD     R2<<3, R5, R6
	ADD     R2<<3, R6, R7
	ADD     R2<<3, R7, R8
	ADD     R2<<3, R8, R9
	ADD     R2<<3, R9, R10
	ADD     R2<<3, R10, R11
	MOVD    x_base+32(FP), R1
	MOVD    x_len+40(FP), R3
	MOVD    y_base+56(FP), R0
	MOVD    xr+80(FP), R2
	VLD4R.P 32(R2), [V20.D2, V21.D2, V22.D2, V23.D2]
	VLD4R   (R2), [V24.D2, V25.D2, V26.D2, V27.D2]
	ZERO4(V8, V9, V10, V11)
	ZERO4(V12, V13, V14, V15)

loop:
	VLD1 (R0), [V0.D2, V1.D2, V2.D2, V3.D2]
	LOAD8(R1, V16, V17, V18, V19)
	ROW(R4, V8, V20)
	ROW(R5, V9, V21)
	ROW(R6, V10, V22)
	ROW(R7, V11, V23)
	ROW(R8, V12, V24)
	ROW(R9, V13, V25)
	ROW(R10, V14, V26)
	ROW(R11, V15, V27)
	STORE8(V0, V1, V2, V3, R0)
	SUB  $8, R3
	CBNZ R3, loop

	MOVD yr+88(FP), R0
	SUM(V8, F8)
	SUM(V9, F9)
	SUM(V10, F10)
	SUM(V11, F11)
	SUM(V12, F12)
	SUM(V13, F13)
	SUM(V14, F14)
	SUM(V15, F15)
	RET

// R0 dst   R1 x   R2 start   R3 rows left   R4 next column   R5 next values
// R6, R7 the slice's first and last run   R8 runs left
// V0-V3 sums   V4-V7 entries   V16-V19 x
TEXT ·runsNEON(SB), NOSPLIT, $0-120
	MOVD   dst_base+0(FP), R0
	MOVD   dst_len+8(FP), R3
	MOVD   x_base+24(FP), R1
	MOVD   start_base+48(FP), R2
	MOVD   col_base+72(FP), R4
	MOVD   val_base+96(FP), R5
	MOVW.P 4(R2), R6
	ADD    R6<<2, R4, R4
	ADD    R6<<6, R5, R5
	CBZ    R3, done

slice:
	MOVW.P 4(R2), R7
	SUB    R6, R7, R8
	MOVD   R7, R6
	ZERO4(V0, V1, V2, V3)
	CBZ    R8, store

run:
	MOVW.P 4(R4), R9
	ADD    R9<<3, R1, R9
	LOAD8(R5, V4, V5, V6, V7)
	LOAD8(R9, V16, V17, V18, V19)
	MAD8
	SUB    $1, R8
	CBNZ   R8, run

store:
	STORE8(V0, V1, V2, V3, R0)
	SUB  $8, R3
	CBNZ R3, slice

done:
	RET
