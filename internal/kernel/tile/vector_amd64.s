//go:build !purego

// The kernels of vector.go, for AVX2 in both precisions.

#include "textflag.h"

// The two products hold x in two registers for each of its cache lines.
//
// DI x   SI a row of a   BX stride   DX an element of y   CX rows left   Y0-Y5 x

#define LINES1(f) f(0, Y0, Y1)
#define LINES2(f) LINES1(f); f(64, Y2, Y3)
#define LINES3(f) LINES2(f); f(128, Y4, Y5)

#define LOAD(at, lo, hi) VMOVUPD at(DI), lo; VMOVUPD (at+32)(DI), hi
#define STORE(at, lo, hi) VMOVUPD lo, at(DI); VMOVUPD hi, (at+32)(DI)
#define TAKE(at, lo, hi) PREFETCHT0 (at+1536)(SI); FNMA at(SI), Y6, lo; FNMA (at+32)(SI), Y6, hi
#define GATHER(at, lo, hi) PREFETCHT0 (at+1536)(SI); FMA at(SI), lo, Y6; FMA (at+32)(SI), hi, Y7

#define NEXT_ROW(loop) \
	ADDQ BX, SI;    \
	ADDQ $SIZE, DX; \
	DECQ CX;        \
	JNZ  loop

#define ROWS(LINES, loop) \
	LINES(LOAD);    \
loop:               \
	SPLAT (DX), Y6; \
	LINES(TAKE);    \
	NEXT_ROW(loop); \
	LINES(STORE);   \
	VZEROUPPER;     \
	RET

#define DOTS(LINES, loop) \
	LINES(LOAD);             \
loop:                        \
	VXORPD Y6, Y6, Y6;       \
	VXORPD Y7, Y7, Y7;       \
	LINES(GATHER);           \
	ADD    Y7, Y6, Y6;       \
	VEXTRACTF128 $1, Y6, X7; \
	ADD    X7, X6, X6;       \
	FOLD;                    \
	MOVE1  (DX), X7;         \
	SUB1   X6, X7, X7;       \
	MOVE1  X7, (DX);         \
	NEXT_ROW(loop);          \
	VZEROUPPER;              \
	RET

// Rotate has a rotation at DX, and holds its P, Q, A and B in Y6-Y9.

#define TURN(at, w) \
	VMOVUPD      at(SI), Y10;  \
	VMOVAPD      w, Y11;       \
	VFNMADD231PD Y10, Y7, Y11; \
	VFNMADD231PD Y10, Y6, w;   \
	VMULPD       Y8, Y10, Y10; \
	VFMADD231PD  Y11, Y9, Y10; \
	VMOVUPD      Y10, at(SI)

#define TURN_LINE(at, lo, hi) PREFETCHT0 (at+1536)(SI); TURN(at, lo); TURN((at+32), hi)

#define ROTATIONS(LINES, loop) \
	LINES(LOAD);             \
loop:                        \
	VBROADCASTSD (DX), Y6;   \
	VBROADCASTSD 8(DX), Y7;  \
	VBROADCASTSD 16(DX), Y8; \
	VBROADCASTSD 24(DX), Y9; \
	LINES(TURN_LINE);        \
	ADDQ BX, SI;             \
	ADDQ $32, DX;            \
	DECQ CX;                 \
	JNZ  loop;               \
	LINES(STORE);            \
	VZEROUPPER;              \
	RET

#define PRODUCT(BODY) \
	MOVQ x+0(FP), DI;       \
	MOVQ a+16(FP), SI;      \
	MOVQ stride+24(FP), BX; \
	MOVQ y+32(FP), DX;      \
	MOVQ rows+40(FP), CX;   \
	CMPQ lines+8(FP), $2;   \
	JLT  one;               \
	JEQ  two;               \
	BODY(LINES3, loop3);    \
two:                        \
	BODY(LINES2, loop2);    \
one:                        \
	BODY(LINES1, loop1)

// Scatter takes four numbers at once wherever their places are consecutive.
//
// DI dst   BX places   SI src   AX j   CX n   DX n-3   Y0 sign   FOUR_0, FOUR_1 hold four numbers

#define SCATTER \
	MOVQ  dst+0(FP), DI;                     \
	MOVQ  places+8(FP), BX;                  \
	MOVQ  src+16(FP), SI;                    \
	MOVQ  n+24(FP), CX;                      \
	MOVQ  sign+32(FP), AX;                   \
	SPLAT (AX), Y0;                          \
	LEAQ  -3(CX), DX;                        \
	XORL  AX, AX;                            \
next:                                        \
	MOVL  (BX)(AX*4), R8;                    \
	CMPQ  AX, DX;                            \
	JGE   single;                            \
	LEAL  3(R8), R9;                         \
	CMPL  R9, 12(BX)(AX*4);                  \
	JNE   single;                            \
	VMOVUPD (DI)(R8*SIZE), FOUR_1;           \
	FMA   (SI)(AX*SIZE), FOUR_0, FOUR_1;     \
	VMOVUPD FOUR_1, (DI)(R8*SIZE);           \
	ADDQ  $4, AX;                            \
	CMPQ  AX, CX;                            \
	JLT   next;                              \
	VZEROUPPER;                              \
	RET;                                     \
single:                                      \
	MOVE1 (DI)(R8*SIZE), X1;                 \
	FMA1  (SI)(AX*SIZE), X0, X1;             \
	MOVE1 X1, (DI)(R8*SIZE);                 \
	INCQ  AX;                                \
	CMPQ  AX, CX;                            \
	JLT   next;                              \
	VZEROUPPER;                              \
	RET

#define SIZE   8
#define SPLAT  VBROADCASTSD
#define ADD    VADDPD
#define FMA    VFMADD231PD
#define FNMA   VFNMADD231PD
#define MOVE1  VMOVSD
#define SUB1   VSUBSD
#define FMA1   VFMADD231SD
#define FOLD   VUNPCKHPD X6, X6, X7; VADDSD X7, X6, X6
#define FOUR_0 Y0
#define FOUR_1 Y1

TEXT ·subtractRows64(SB), NOSPLIT, $0-48
	PRODUCT(ROWS)

TEXT ·subtractDots64(SB), NOSPLIT, $0-48
	PRODUCT(DOTS)

TEXT ·rotate64(SB), NOSPLIT, $0-48
	PRODUCT(ROTATIONS)

TEXT ·scatter64(SB), NOSPLIT, $0-40
	SCATTER

#undef SIZE
#undef SPLAT
#undef ADD
#undef FMA
#undef FNMA
#undef MOVE1
#undef SUB1
#undef FMA1
#undef FOLD
#undef FOUR_0
#undef FOUR_1

#define SIZE   4
#define SPLAT  VBROADCASTSS
#define ADD    VADDPS
#define FMA    VFMADD231PS
#define FNMA   VFNMADD231PS
#define MOVE1  VMOVSS
#define SUB1   VSUBSS
#define FMA1   VFMADD231SS
#define FOLD   VUNPCKHPD X6, X6, X7; VADDPS X7, X6, X6; VMOVSHDUP X6, X7; VADDSS X7, X6, X6
#define FOUR_0 X0
#define FOUR_1 X1

TEXT ·subtractRows32(SB), NOSPLIT, $0-48
	PRODUCT(ROWS)

TEXT ·subtractDots32(SB), NOSPLIT, $0-48
	PRODUCT(DOTS)

TEXT ·scatter32(SB), NOSPLIT, $0-40
	SCATTER
