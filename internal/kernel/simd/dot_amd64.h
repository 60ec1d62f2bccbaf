// dot(x, y []float64) float64
//
// SI x   DI y   CX elements, then bytes left   V0-V3 sums   V8-V11 scratch

	MOVQ   x_base+0(FP), SI
	MOVQ   x_len+8(FP), CX
	MOVQ   y_base+24(FP), DI
	VXORPD X0, X0, X0
	VXORPD X1, X1, X1
	VXORPD X2, X2, X2
	VXORPD X3, X3, X3

odd:
	TESTQ       $7, CX
	JZ          groups
	VMOVSD      -8(SI)(CX*8), X8
	VFMADD231SD -8(DI)(CX*8), X8, X0
	DECQ        CX
	JMP         odd

groups:
	SHLQ $3, CX
	CMPQ CX, $(4*W)
	JLT  rest
	PCALIGN $32

wide:
	VMOVUPD     (0*W)(SI), V8
	VMOVUPD     (1*W)(SI), V9
	VMOVUPD     (2*W)(SI), V10
	VMOVUPD     (3*W)(SI), V11
	VFMADD231PD (0*W)(DI), V8, V0
	VFMADD231PD (1*W)(DI), V9, V1
	VFMADD231PD (2*W)(DI), V10, V2
	VFMADD231PD (3*W)(DI), V11, V3
	ADDQ $(4*W), SI
	ADDQ $(4*W), DI
	SUBQ $(4*W), CX
	CMPQ CX, $(4*W)
	JGE  wide

rest:
	VADDPD V1, V0, V0
	VADDPD V3, V2, V2
	TESTQ  CX, CX
	JZ     fold

one:
	VMOVUPD     (SI), V8
	VFMADD231PD (DI), V8, V0
	ADDQ        $W, SI
	ADDQ        $W, DI
	SUBQ        $W, CX
	JNZ         one

fold:
	VADDPD       V2, V0, V0
	NARROW(V0, Y0)
	VEXTRACTF128 $1, Y0, X1
	VADDPD       X1, X0, X0
	VUNPCKHPD    X0, X0, X1
	VADDSD       X1, X0, X0
	VZEROUPPER
	MOVSD        X0, ret+48(FP)
	RET
