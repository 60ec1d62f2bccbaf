//go:build !purego

// Conversion is bound by memory, so AVX2 serves both tiers.
//
// DI dst   SI src   DX scale   CX n   AX element   Y0 a   Y1 grain

#include "textflag.h"

#define BEGIN \
	MOVQ         dst+0(FP), DI;    \
	VBROADCASTSD a+8(FP), Y0;      \
	MOVQ         src+16(FP), SI;   \
	MOVQ         scale+24(FP), DX; \
	MOVQ         n+32(FP), CX;     \
	MOVQ         grain+40(FP), BX; \
	XORQ         AX, AX

#define PRODUCT \
	VMULPD (SI)(AX*8), Y0, Y2; \
	VMULPD (DX)(AX*8), Y2, Y2

#define AGAIN \
	ADDQ $4, AX; \
	CMPQ AX, CX; \
	JLT  loop;   \
	VZEROUPPER;  \
	RET

TEXT ·convert256x64(SB), NOSPLIT, $0-48
	BEGIN
	VBROADCASTSD (BX), Y1

loop:
	PRODUCT
	VADDPD  Y1, Y2, Y2
	VSUBPD  Y1, Y2, Y2
	VMOVUPD Y2, (DI)(AX*8)
	AGAIN

TEXT ·convert256x32(SB), NOSPLIT, $0-48
	BEGIN
	VBROADCASTSS (BX), X1

loop:
	PRODUCT
	VCVTPD2PSY Y2, X2
	VADDPS     X1, X2, X2
	VSUBPS     X1, X2, X2
	VMOVUPS    X2, (DI)(AX*4)
	AGAIN
