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

// FETCH loads the elements of x that the next column has in four rows.
#define FETCH(lo, hi) \
	MOVW.P 4(R9), R14;      \
	ADD    R14<<3, R1, R14; \
	VLD1   (R14), [lo.D2, hi.D2]

// TWO loads two values of each row, and moves on by so many bytes.
#define TWO(bytes) \
	VLD1 (R10), [V4.D2]; \
	VLD1 (R11), [V5.D2]; \
	VLD1 (R12), [V6.D2]; \
	VLD1 (R13), [V7.D2]; \
	ADD  $bytes, R10;    \
	ADD  $bytes, R11;    \
	ADD  $bytes, R12;    \
	ADD  $bytes, R13

// COLUMN adds the terms of the next column, whose values zip picks from those that TWO has loaded.
#define COLUMN(zip) \
	FETCH(V16, V17);        \
	zip V5.D2, V4.D2, V2.D2; \
	zip V7.D2, V6.D2, V3.D2; \
	FMA(V2, V16, V0);       \
	FMA(V3, V17, V1)

// It takes four rows at a time. The last four may overlap those before them.
//
// R0 dst   R1 x   R3 rows left   R4 col   R5 their number   R6 a row's bytes   R7 val
// R8 columns left   R9 next column   R10-R13 the rows' next values   V0, V1 sums
TEXT ·shiftedRowsNEON(SB), NOSPLIT, $0-96
	MOVD dst_base+0(FP), R0
	MOVD dst_len+8(FP), R3
	MOVD x_base+24(FP), R1
	MOVD col_base+48(FP), R4
	MOVD col_len+56(FP), R5
	MOVD val_base+72(FP), R7
	LSL  $3, R5, R6

rows:
	MOVD R4, R9
	MOVD R7, R10
	ADD  R6, R10, R11
	ADD  R6, R11, R12
	ADD  R6, R12, R13
	LSR  $1, R5, R8
	ZERO(V0)
	ZERO(V1)
	TBZ  $0, R5, pair
	TWO(8)
	COLUMN(VZIP1)

pair:
	TWO(16)
	COLUMN(VZIP1)
	COLUMN(VZIP2)
	SUB  $1, R8
	CBNZ R8, pair
	VST1 [V0.D2, V1.D2], (R0)

	// Move on by four rows, or by as many as are left after these.
	SUBS $4, R3, R8
	BEQ  done
	MOVD $4, R14
	CMP  R14, R8
	CSEL LT, R8, R14, R8
	SUB  R8, R3
	ADD  R8<<3, R0
	ADD  R8<<3, R1
	MADD R8, R7, R6, R7
	B    rows

done:
	RET
