// step(s *Step, lo, hi int) (square float64, end int)
//
// Stops early, before any store, at a group in which x would not be finite.
//
// R8 Coef   R9 len(Coef)   R10 Dirs   R11 Images   R12 Move   R13 Image   DI G   R14 X
// AX index   CX hi   BX source number   DX its offset in a list   SI its data
// V0 move   V1 image   V2 coefficient   V3 x   V4 g   V5 Scale   V6 g·g

	MOVQ         s+0(FP), AX
	MOVQ         Step_Coef(AX), R8
	MOVQ         Step_Coef+8(AX), R9
	MOVQ         Step_Dirs(AX), R10
	MOVQ         Step_Images(AX), R11
	MOVQ         Step_Move(AX), R12
	MOVQ         Step_Image(AX), R13
	MOVQ         Step_G(AX), DI
	MOVQ         Step_X(AX), R14
	VBROADCASTSD Step_Scale(AX), V5
	MOVQ         lo+8(FP), AX
	MOVQ         hi+16(FP), CX
	VXORPD       X6, X6, X6

group:
	CMPQ   AX, CX
	JGE    fold
	XORQ   BX, BX
	XORQ   DX, DX
	VXORPD X0, X0, X0
	VXORPD X1, X1, X1

source:
	VBROADCASTSD (R8)(BX*8), V2
	MOVQ         (R10)(DX*1), SI
	VFMADD231PD  (SI)(AX*8), V2, V0
	MOVQ         (R11)(DX*1), SI
	VFMADD231PD  (SI)(AX*8), V2, V1
	ADDQ         $24, DX
	INCQ         BX
	CMPQ         BX, R9
	JLT          source

	VMOVUPD     (R14)(AX*8), V3
	VFMADD231PD V0, V5, V3
	VSUBPD      V3, V3, V2
	ANYBITS(V2)
	JNZ         fold
	VMOVUPD     (DI)(AX*8), V4
	VSUBPD      V1, V4, V4
	VFMADD231PD V4, V4, V6
	VMOVUPD     V0, (R12)(AX*8)
	VMOVUPD     V1, (R13)(AX*8)
	VMOVUPD     V3, (R14)(AX*8)
	VMOVUPD     V4, (DI)(AX*8)
	ADDQ        $(W/8), AX
	JMP         group

fold:
	NARROW(V6, Y6)
	VEXTRACTF128 $1, Y6, X1
	VADDPD       X1, X6, X6
	VUNPCKHPD    X6, X6, X1
	VADDSD       X1, X6, X6
	VZEROUPPER
	MOVSD        X6, square+24(FP)
	MOVQ         AX, end+32(FP)
	RET
