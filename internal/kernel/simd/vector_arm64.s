//go:build !purego

// The vector kernels for NEON, eight elements a turn.
//
// R0 destination   R1, R2 sources   R3 elements left
// V0-V3 results   V4-V7, V16-V19 sources   V20 a scalar

#include "textflag.h"
#include "neon_arm64.h"

TEXT ·dotNEON(SB), NOSPLIT, $0-56
	MOVD x_base+0(FP), R1
	MOVD x_len+8(FP), R3
	MOVD y_base+24(FP), R2
	ZERO4(V0, V1, V2, V3)
	CBZ  R3, fold

loop:
	LOAD8(R1, V4, V5, V6, V7)
	LOAD8(R2, V16, V17, V18, V19)
	MAD8
	SUB  $8, R3
	CBNZ R3, loop

fold:
	FOLD(V0, F0)
	FOLD(V1, F1)
	FOLD(V2, F2)
	FOLD(V3, F3)
	FADDD F1, F0
	FADDD F3, F2
	FADDD F2, F0
	FMOVD F0, ret+48(FP)
	RET

TEXT ·axpyNEON(SB), NOSPLIT, $0-56
	MOVD  y_base+0(FP), R0
	MOVD  y_len+8(FP), R3
	FMOVD a+24(FP), F20
	MOVD  x_base+32(FP), R1
	VDUP  V20.D[0], V20.D2
	CBZ   R3, done

loop:
	VLD1 (R0), [V0.D2, V1.D2, V2.D2, V3.D2]
	LOAD8(R1, V4, V5, V6, V7)
	AXPY8(V20)
	STORE8(V0, V1, V2, V3, R0)
	SUB  $8, R3
	CBNZ R3, loop

done:
	RET

// NEGZERO fills V21 with -0, the number that changes nothing it is added to.
#define NEGZERO \
	MOVD $0x8000000000000000, R4; \
	VDUP R4, V21.D2

#define START \
	VMOV V21.B16, V0.B16; \
	VMOV V21.B16, V1.B16; \
	VMOV V21.B16, V2.B16; \
	VMOV V21.B16, V3.B16

TEXT ·scaleNEON(SB), NOSPLIT, $0-56
	MOVD  dst_base+0(FP), R0
	MOVD  dst_len+8(FP), R3
	FMOVD a+24(FP), F20
	MOVD  x_base+32(FP), R1
	VDUP  V20.D[0], V20.D2
	NEGZERO
	CBZ   R3, done

loop:
	START
	LOAD8(R1, V4, V5, V6, V7)
	AXPY8(V20)
	STORE8(V0, V1, V2, V3, R0)
	SUB  $8, R3
	CBNZ R3, loop

done:
	RET

TEXT ·mulNEON(SB), NOSPLIT, $0-72
	MOVD dst_base+0(FP), R0
	MOVD dst_len+8(FP), R3
	MOVD x_base+24(FP), R1
	MOVD y_base+48(FP), R2
	NEGZERO
	CBZ  R3, done

loop:
	START
	LOAD8(R1, V4, V5, V6, V7)
	LOAD8(R2, V16, V17, V18, V19)
	MAD8
	STORE8(V0, V1, V2, V3, R0)
	SUB  $8, R3
	CBNZ R3, loop

done:
	RET

// R4 coef   R5 src   R6 len(src)   R7 add   R8 byte offset
// R9 next coefficient   R10 next header   R11 sources left
TEXT ·combineNEON(SB), NOSPLIT, $0-89
	MOVD  dst_base+0(FP), R0
	MOVD  coef_base+24(FP), R4
	MOVD  src_base+48(FP), R5
	MOVD  src_len+56(FP), R6
	MOVD  lo+72(FP), R8
	MOVD  hi+80(FP), R3
	MOVBU add+88(FP), R7
	SUB   R8, R3
	LSL   $3, R8
	ADD   R8, R0
	CBZ   R3, done

loop:
	MOVD R4, R9
	MOVD R5, R10
	MOVD R6, R11
	ZERO4(V0, V1, V2, V3)
	CBZ  R7, source
	VLD1 (R0), [V0.D2, V1.D2, V2.D2, V3.D2]

source:
	MOVD.P  24(R10), R1
	VLD1R.P 8(R9), [V20.D2]
	ADD     R8, R1
	LOAD8(R1, V4, V5, V6, V7)
	AXPY8(V20)
	SUB     $1, R11
	CBNZ    R11, source
	STORE8(V0, V1, V2, V3, R0)
	ADD     $64, R8
	SUB     $8, R3
	CBNZ    R3, loop

done:
	RET

// VECTOR sets r to the start of the vector whose header is at R4, and moves R4
// to the next header unless this is the last, which is at R5.
#define VECTOR(r) \
	MOVD (R4), r;     \
	ADD  R8<<3, r, r; \
	ADD  $24, R4, R6; \
	CMP  R5, R4;      \
	CSEL LO, R6, R4, R4

#define LAST \
	SUB $1, R5;        \
	ADD R5<<1, R5, R5; \
	ADD R5<<3, R4, R5

#define PAIR(u, s0, s1) \
	VLD1.P 32(u), [V20.D2, V21.D2]; \
	FMA(V20, V16, s0);              \
	FMA(V20, V18, s1);              \
	FMA(V21, V17, s0);              \
	FMA(V21, V19, s1)

#define SUM(v, f) \
	FOLD(v, f); \
	FMOVD.P f, 8(R0)

// R9-R12 u   R1, R2 v   V0-V7 sums   V16-V19 v   V20, V21 u
TEXT ·dotsNEON(SB), NOSPLIT, $0-72
	MOVD lo+56(FP), R8
	MOVD hi+64(FP), R3
	SUB  R8, R3
	MOVD u_base+8(FP), R4
	MOVD u_len+16(FP), R5
	LAST
	VECTOR(R9)
	VECTOR(R10)
	VECTOR(R11)
	VECTOR(R12)
	MOVD v_base+32(FP), R4
	MOVD v_len+40(FP), R5
	LAST
	VECTOR(R1)
	VECTOR(R2)
	ZERO4(V0, V1, V2, V3)
	ZERO4(V4, V5, V6, V7)
	CBZ  R3, fold

loop:
	VLD1.P 32(R1), [V16.D2, V17.D2]
	VLD1.P 32(R2), [V18.D2, V19.D2]
	PAIR(R9, V0, V4)
	PAIR(R10, V1, V5)
	PAIR(R11, V2, V6)
	PAIR(R12, V3, V7)
	SUB    $4, R3
	CBNZ   R3, loop

fold:
	MOVD sums+0(FP), R0
	SUM(V0, F0)
	SUM(V1, F1)
	SUM(V2, F2)
	SUM(V3, F3)
	SUM(V4, F4)
	SUM(V5, F5)
	SUM(V6, F6)
	SUM(V7, F7)
	RET
