// combine2(d0, d1, c0, c1 []float64, src [][]float64, lo, hi int)
//
// Adds Σ c0[j]·src[j] to d0 and Σ c1[j]·src[j] to d1, loading each source once.
//
// DI, R13 d0, d1   R8, R11 c0, c1   R9 src   R10 len(src)   AX index   CX hi
// BX source number   DX its header   SI its data
// V0-V3, V4-V7 sums   V8, V9 coefficients   V10 source

#define FIRST \
	XORQ BX, BX; \
	MOVQ R9, DX

#define SOURCE \
	MOVQ         (DX), SI;        \
	VBROADCASTSD (R8)(BX*8), V8;  \
	VBROADCASTSD (R11)(BX*8), V9; \
	ADDQ         $24, DX;         \
	INCQ         BX

#define LOAD(at, s0, s1) \
	VMOVUPD (at)(DI)(AX*8), s0; \
	VMOVUPD (at)(R13)(AX*8), s1

#define BOTH(at, s0, s1) \
	VMOVUPD     (at)(SI)(AX*8), V10; \
	VFMADD231PD V10, V8, s0;         \
	VFMADD231PD V10, V9, s1

#define STORE(at, s0, s1) \
	VMOVUPD s0, (at)(DI)(AX*8); \
	VMOVUPD s1, (at)(R13)(AX*8)

	MOVQ d0_base+0(FP), DI
	MOVQ d1_base+24(FP), R13
	MOVQ c0_base+48(FP), R8
	MOVQ c1_base+72(FP), R11
	MOVQ src_base+96(FP), R9
	MOVQ src_len+104(FP), R10
	MOVQ lo+120(FP), AX
	MOVQ hi+128(FP), CX

wide:
	LEAQ (4*W/8)(AX), R12
	CMPQ R12, CX
	JGT  one
	FIRST
	LOAD(0, V0, V4)
	LOAD(W, V1, V5)
	LOAD(2*W, V2, V6)
	LOAD(3*W, V3, V7)

wideSource:
	SOURCE
	BOTH(0, V0, V4)
	BOTH(W, V1, V5)
	BOTH(2*W, V2, V6)
	BOTH(3*W, V3, V7)
	CMPQ BX, R10
	JLT  wideSource
	STORE(0, V0, V4)
	STORE(W, V1, V5)
	STORE(2*W, V2, V6)
	STORE(3*W, V3, V7)
	MOVQ R12, AX
	JMP  wide

one:
	CMPQ AX, CX
	JGE  done
	FIRST
	LOAD(0, V0, V4)

oneSource:
	SOURCE
	BOTH(0, V0, V4)
	CMPQ BX, R10
	JLT  oneSource
	STORE(0, V0, V4)
	ADDQ $(W/8), AX
	JMP  one

done:
	VZEROUPPER
	RET
