// combine(dst, coef []float64, src [][]float64, lo, hi int, add bool)
//
// Reads every source at an index before it writes dst there.
//
// DI dst   R8 coef   R9 src   R10 len(src)   R11 add   AX index   CX hi
// BX source number   DX its header   SI its data   V0-V3 sums   V4 coefficient

#define FIRST \
	XORQ BX, BX; \
	MOVQ R9, DX

#define SOURCE \
	MOVQ         (DX), SI;       \
	VBROADCASTSD (R8)(BX*8), V4; \
	ADDQ         $24, DX;        \
	INCQ         BX

	MOVQ    dst_base+0(FP), DI
	MOVQ    coef_base+24(FP), R8
	MOVQ    src_base+48(FP), R9
	MOVQ    src_len+56(FP), R10
	MOVQ    lo+72(FP), AX
	MOVQ    hi+80(FP), CX
	MOVBQZX add+88(FP), R11

wide:
	LEAQ    (4*W/8)(AX), R12
	CMPQ    R12, CX
	JGT     one
	FIRST
	VXORPD  X0, X0, X0
	VXORPD  X1, X1, X1
	VXORPD  X2, X2, X2
	VXORPD  X3, X3, X3
	TESTQ   R11, R11
	JZ      wideSource
	VMOVUPD (DI)(AX*8), V0
	VMOVUPD (W)(DI)(AX*8), V1
	VMOVUPD (2*W)(DI)(AX*8), V2
	VMOVUPD (3*W)(DI)(AX*8), V3

wideSource:
	SOURCE
	VFMADD231PD (SI)(AX*8), V4, V0
	VFMADD231PD (W)(SI)(AX*8), V4, V1
	VFMADD231PD (2*W)(SI)(AX*8), V4, V2
	VFMADD231PD (3*W)(SI)(AX*8), V4, V3
	CMPQ        BX, R10
	JLT         wideSource
	VMOVUPD     V0, (DI)(AX*8)
	VMOVUPD     V1, (W)(DI)(AX*8)
	VMOVUPD     V2, (2*W)(DI)(AX*8)
	VMOVUPD     V3, (3*W)(DI)(AX*8)
	MOVQ        R12, AX
	JMP         wide

one:
	CMPQ    AX, CX
	JGE     done
	FIRST
	VXORPD  X0, X0, X0
	TESTQ   R11, R11
	JZ      oneSource
	VMOVUPD (DI)(AX*8), V0

oneSource:
	SOURCE
	VFMADD231PD (SI)(AX*8), V4, V0
	CMPQ        BX, R10
	JLT         oneSource
	VMOVUPD     V0, (DI)(AX*8)
	ADDQ        $(W/8), AX
	JMP         one

done:
	VZEROUPPER
	RET

#undef FIRST
#undef SOURCE
