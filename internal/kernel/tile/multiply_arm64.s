//go:build !purego

// The register tile for NEON: 4 rows of 4 registers. Strides are in bytes.
//
// R0 mode   R1 depth left   R2 c   R3 rowC   R4-R7 the rows of a   R8 stepA   R9 b   R10 stepB
// V0-V15 sums   V16-V19 b, then c   V20-V23 a   V24 ±1

#include "textflag.h"

#define ZERO(a, b, c, d) \
	VEOR a.B16, a.B16, a.B16; \
	VEOR b.B16, b.B16, b.B16; \
	VEOR c.B16, c.B16, c.B16; \
	VEOR d.B16, d.B16, d.B16

#define ROW(T, row, v, a, b, c, d) \
	VLD1R (row), [v.T];     \
	ADD   R8, row;          \
	VFMLA v.T, V16.T, a.T;  \
	VFMLA v.T, V17.T, b.T;  \
	VFMLA v.T, V18.T, c.T;  \
	VFMLA v.T, V19.T, d.T

#define PUT(a, b, c, d) \
	VST1 [a.B16, b.B16, c.B16, d.B16], (R2); \
	ADD  R3, R2

#define UPDATE(T, a, b, c, d) \
	VLD1  (R2), [V16.B16, V17.B16, V18.B16, V19.B16]; \
	VFMLA V24.T, a.T, V16.T; \
	VFMLA V24.T, b.T, V17.T; \
	VFMLA V24.T, c.T, V18.T; \
	VFMLA V24.T, d.T, V19.T; \
	PUT(V16, V17, V18, V19)

#define BODY(T, one, minusOne) \
	MOVD mode+0(FP), R0;   \
	MOVD depth+8(FP), R1;  \
	MOVD c+16(FP), R2;     \
	MOVD rowC+24(FP), R3;  \
	MOVD a+32(FP), R4;     \
	MOVD rowA+40(FP), R8;  \
	ADD  R8, R4, R5;       \
	ADD  R8, R5, R6;       \
	ADD  R8, R6, R7;       \
	MOVD stepA+48(FP), R8; \
	MOVD b+56(FP), R9;     \
	MOVD stepB+64(FP), R10; \
	ZERO(V0, V1, V2, V3);  \
	ZERO(V4, V5, V6, V7);  \
	ZERO(V8, V9, V10, V11); \
	ZERO(V12, V13, V14, V15); \
loop: \
	VLD1 (R9), [V16.B16, V17.B16, V18.B16, V19.B16]; \
	ADD  R10, R9;                       \
	ROW(T, R4, V20, V0, V1, V2, V3);    \
	ROW(T, R5, V21, V4, V5, V6, V7);    \
	ROW(T, R6, V22, V8, V9, V10, V11);  \
	ROW(T, R7, V23, V12, V13, V14, V15); \
	SUB  $1, R1;                        \
	CBNZ R1, loop;                      \
	CBNZ R0, update;                    \
	PUT(V0, V1, V2, V3);                \
	PUT(V4, V5, V6, V7);                \
	PUT(V8, V9, V10, V11);              \
	PUT(V12, V13, V14, V15);            \
	RET;                                \
update: \
	MOVD $one, R4;                      \
	MOVD $minusOne, R5;                 \
	CMP  $1, R0;                        \
	CSEL EQ, R4, R5, R4;                \
	VDUP R4, V24.T;                     \
	UPDATE(T, V0, V1, V2, V3);          \
	UPDATE(T, V4, V5, V6, V7);          \
	UPDATE(T, V8, V9, V10, V11);        \
	UPDATE(T, V12, V13, V14, V15);      \
	RET

TEXT ·multiplyNEON64(SB), NOSPLIT, $0-72
	BODY(D2, 0x3ff0000000000000, 0xbff0000000000000)

TEXT ·multiplyNEON32(SB), NOSPLIT, $0-72
	BODY(S4, 0x3f800000, 0xbf800000)
