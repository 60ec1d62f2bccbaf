//go:build !purego

// The solves for four right-hand sides.

#include "textflag.h"
#include "go_asm.h"

#define V0 Y0
#define V1 Y1
#define V2 Y2
#define V3 Y3
#define V4 Y4
#define V5 Y5

#define MOVE VMOVUPD
#define MUL VMULPD
#define SPLAT(from, to) VBROADCASTSD from, to
#define TAKE(l, v, sum) VBROADCASTSD l, Y8; VFNMADD231PD Y8, v, sum
#define OFFSET(r) IMULQ R12, r

#include "solve_amd64.h"

TEXT ·forwardLanesFMA(SB), NOSPLIT, $0-112
	MOVQ blocks_base+0(FP), R8
	MOVQ blocks_len+8(FP), R9
	MOVQ columns_base+24(FP), R10
	MOVQ data_base+48(FP), R11
	MOVQ x_base+72(FP), SI
	MOVQ width+96(FP), R12
	SHLQ $3, R12
	FORWARD
	MOVQ blocks_len+8(FP), AX
	SUBQ R9, AX
	MOVQ AX, ret+104(FP)
	RET

TEXT ·backwardLanesFMA(SB), NOSPLIT, $0-112
	MOVQ blocks_base+0(FP), R8
	MOVQ blocks_len+8(FP), R9
	MOVQ columns_base+24(FP), R10
	MOVQ data_base+48(FP), R11
	MOVQ x_base+72(FP), SI
	MOVQ width+96(FP), R12
	SHLQ $3, R12
	BACKWARD
	MOVQ blocks_len+8(FP), AX
	SUBQ R9, AX
	MOVQ AX, ret+104(FP)
	RET
