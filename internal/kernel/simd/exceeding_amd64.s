//go:build !purego

// exceeding(x []float64, c float64, bound []float64) uint64
//
// SI x   DI bound   CX elements left, taken from the end   AX bits   Y0 c   Y1 all but the sign

#include "textflag.h"

TEXT ·exceedingAVX2(SB), NOSPLIT, $0-64
	MOVQ         x_base+0(FP), SI
	MOVQ         x_len+8(FP), CX
	VBROADCASTSD c+24(FP), Y0
	MOVQ         bound_base+32(FP), DI
	VPCMPEQQ     Y1, Y1, Y1
	VPSRLQ       $1, Y1, Y1
	XORQ         AX, AX
	JMP          next

loop:
	VANDPD    (SI)(CX*8), Y1, Y2
	VMULPD    (DI)(CX*8), Y0, Y3
	VCMPPD    $0x1e, Y3, Y2, Y2
	VMOVMSKPD Y2, DX
	SHLQ      $4, AX
	ORQ       DX, AX

next:
	SUBQ $4, CX
	JGE  loop
	MOVQ AX, ret+56(FP)
	VZEROUPPER
	RET

// prefetch(x []float64) asks for each cache line of x.
TEXT ·prefetch(SB), NOSPLIT, $0-24
	MOVQ x_base+0(FP), SI
	MOVQ x_len+8(FP), CX

loop:
	PREFETCHT0 (SI)
	ADDQ       $64, SI
	SUBQ       $8, CX
	JGE        loop
	RET
