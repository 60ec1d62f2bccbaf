// The loop of an elementwise kernel, which defines EACH(at, v) to handle one
// register's worth at the byte offset at+AX.
//
// CX elements, then bytes   AX offset   DX end of the unrolled part

	SHLQ $3, CX
	XORQ AX, AX
	MOVQ CX, DX
	ANDQ $-(4*W), DX
	JZ   rest
	PCALIGN $32

wide:
	EACH(0, V1)
	EACH(W, V2)
	EACH(2*W, V3)
	EACH(3*W, V4)
	ADDQ $(4*W), AX
	CMPQ AX, DX
	JLT  wide

rest:
	CMPQ AX, CX
	JGE  done
	EACH(0, V1)
	ADDQ $W, AX
	JMP  rest

done:
	VZEROUPPER
	RET

#undef EACH
