//go:build !purego

#include "textflag.h"

// The first and the last byte are always fetched, so that a short row takes no unpredictable branch.
TEXT ·prefetch(SB), NOSPLIT, $0-16
	MOVQ       start+0(FP), AX
	MOVQ       bytes+8(FP), CX
	PREFETCHT0 -1(AX)(CX*1)

line:
	PREFETCHT0 (AX)
	ADDQ       $64, AX
	SUBQ       $64, CX
	JGT        line
	RET
