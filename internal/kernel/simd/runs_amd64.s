//go:build !purego

// The sparse kernel: 68 bytes of matrix for a run of 8 entries, and no gather.
//
// DI dst   R8 end of dst   SI x   R9 start   R10 col   R11 the next run's values
// AX run   CX the slice's last run + 1   DX column

#include "textflag.h"

#define BEGIN \
	MOVQ    dst_base+0(FP), DI;    \
	MOVQ    dst_len+8(FP), R8;     \
	MOVQ    x_base+24(FP), SI;     \
	MOVQ    start_base+48(FP), R9; \
	MOVQ    col_base+72(FP), R10;  \
	MOVQ    val_base+96(FP), R11;  \
	LEAQ    (DI)(R8*8), R8;        \
	MOVLQSX (R9), AX;              \
	MOVQ    AX, DX;                \
	SHLQ    $6, DX;                \
	ADDQ    DX, R11

#define SLICE \
	CMPQ    DI, R8;     \
	JCC     done;       \
	ADDQ    $4, R9;     \
	MOVLQSX (R9), CX;   \
	VXORPD  X0, X0, X0; \
	VXORPD  X1, X1, X1; \
	CMPQ    AX, CX;     \
	JGE     store

#define AGAIN \
	PREFETCHT0 2048(R11); \
	ADDQ $64, R11; \
	INCQ AX;       \
	CMPQ AX, CX;   \
	JLT  run

TEXT ·runsAVX512(SB), NOSPLIT, $0-120
	BEGIN

slice:
	SLICE

run:
	MOVLQSX     (R10)(AX*4), DX
	VMOVUPD     (R11), Z2
	VFMADD231PD (SI)(DX*8), Z2, Z0
	AGAIN

store:
	VMOVUPD Z0, (DI)
	ADDQ    $64, DI
	JMP     slice

done:
	VZEROUPPER
	RET

TEXT ·runsAVX2(SB), NOSPLIT, $0-120
	BEGIN

slice:
	SLICE

run:
	MOVLQSX     (R10)(AX*4), DX
	VMOVUPD     (R11), Y2
	VMOVUPD     32(R11), Y3
	VFMADD231PD (SI)(DX*8), Y2, Y0
	VFMADD231PD 32(SI)(DX*8), Y3, Y1
	AGAIN

store:
	VMOVUPD Y0, (DI)
	VMOVUPD Y1, 32(DI)
	ADDQ    $64, DI
	JMP     slice

done:
	VZEROUPPER
	RET
