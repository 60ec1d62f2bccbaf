//go:build !purego

// The solves for one right-hand side.

#include "textflag.h"
#include "go_asm.h"

#define V0 X0
#define V1 X1
#define V2 X2
#define V3 X3
#define V4 X4
#define V5 X5

#define MOVE VMOVSD
#define MUL VMULSD
#define SPLAT(from, to) VMOVSD from, to
#define TAKE(l, v, sum) VFNMADD231SD l, v, sum
#define OFFSET(r) SHLQ $3, r

#include "solve_amd64.h"

TEXT ·forwardFMA(SB), NOSPLIT, $0-104
	MOVQ blocks_base+0(FP), R8
	MOVQ blocks_len+8(FP), R9
	MOVQ columns_base+24(FP), R10
	MOVQ data_base+48(FP), R11
	MOVQ x_base+72(FP), SI
	MOVQ $8, R12
	FORWARD
	MOVQ blocks_len+8(FP), AX
	SUBQ R9, AX
	MOVQ AX, ret+96(FP)
	RET

TEXT ·backwardFMA(SB), NOSPLIT, $0-104
	MOVQ blocks_base+0(FP), R8
	MOVQ blocks_len+8(FP), R9
	MOVQ columns_base+24(FP), R10
	MOVQ data_base+48(FP), R11
	MOVQ x_base+72(FP), SI
	MOVQ $8, R12
	BACKWARD
	MOVQ blocks_len+8(FP), AX
	SUBQ R9, AX
	MOVQ AX, ret+96(FP)
	RET
