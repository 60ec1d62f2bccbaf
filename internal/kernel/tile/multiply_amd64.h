// The register tile, for any register width and precision. The including file
// defines EACH(f), which is f(a's address, three sums) for every row; W; the
// registers B0, B1, B2 and S; the prefetches AHEAD_A and AHEAD_B; and the
// instructions of the precision.
//
// R8 mode   CX depth left   DI c   R9 rowC   SI a   R10 rowA   R11 3·rowA
// R12 5·rowA   R13 7·rowA   AX stepA   DX b   BX stepB   R14, R15 how far ahead to prefetch

#define CLEAR1(at, x, y, z) ZERO x, x, x
#define CLEAR2(at, x, y, z) CLEAR1(at, x, y, z); ZERO y, y, y
#define CLEAR3(at, x, y, z) CLEAR2(at, x, y, z); ZERO z, z, z

#define FETCH(at, x, y, z) \
	PREFETCHT0 (R14);      \
	PREFETCHT0 W(R14);     \
	PREFETCHT0 (2*W)(R14); \
	ADDQ R9, R14

#define LOAD1 VMOVUPD (DX), B0
#define LOAD2 LOAD1; VMOVUPD W(DX), B1
#define LOAD3 LOAD2; VMOVUPD (2*W)(DX), B2; AHEAD_B

#define ROW1(at, x, y, z) SPLAT at, S; FMA B0, S, x
#define ROW2(at, x, y, z) ROW1(at, x, y, z); FMA B1, S, y
#define ROW3(at, x, y, z) ROW2(at, x, y, z); FMA B2, S, z

#define PUT1(at, x, y, z) VMOVUPD x, (DI); ADDQ R9, DI
#define PUT2(at, x, y, z) VMOVUPD y, W(DI); PUT1(at, x, y, z)
#define PUT3(at, x, y, z) VMOVUPD z, (2*W)(DI); PUT2(at, x, y, z)

// S is ±1 here.
#define JOIN1(at, x, y, z) FMA213 (DI), S, x; PUT1(at, x, y, z)
#define JOIN2(at, x, y, z) FMA213 W(DI), S, y; VMOVUPD y, W(DI); JOIN1(at, x, y, z)
#define JOIN3(at, x, y, z) FMA213 (2*W)(DI), S, z; VMOVUPD z, (2*W)(DI); JOIN2(at, x, y, z)

#define VARIANT(CLEAR, LOAD, ROW, PUT, JOIN, loop, join) \
	EACH(CLEAR);           \
	PCALIGN $32;           \
loop:                      \
	LOAD;                  \
	AHEAD_A;               \
	EACH(ROW);             \
	ADDQ AX, SI;           \
	ADDQ BX, DX;           \
	DECQ CX;               \
	JNZ  loop;             \
	TESTQ R8, R8;          \
	JNZ  join;             \
	EACH(PUT);             \
	VZEROUPPER;            \
	RET;                   \
join:                      \
	LEAQ SIGNS(SB), AX;    \
	SPLAT -8(AX)(R8*8), S; \
	EACH(JOIN);            \
	VZEROUPPER;            \
	RET

#define ARGUMENTS \
	MOVQ mode+0(FP), R8;      \
	MOVQ depth+8(FP), CX;     \
	MOVQ c+24(FP), DI;        \
	MOVQ rowC+32(FP), R9;     \
	MOVQ a+40(FP), SI;        \
	MOVQ rowA+48(FP), R10;    \
	MOVQ stepA+56(FP), AX;    \
	MOVQ b+64(FP), DX;        \
	MOVQ stepB+72(FP), BX;    \
	LEAQ (R10)(R10*2), R11;   \
	LEAQ (R10)(R10*4), R12;   \
	LEAQ (R11)(R10*4), R13

#define MULTIPLY \
	ARGUMENTS;                \
	MOVQ DI, R14;             \
	EACH(FETCH);              \
	IMUL3Q $16, AX, R14;      \
	IMUL3Q $16, BX, R15;      \
	CMPQ regs+16(FP), $2;     \
	JLT  one;                 \
	JEQ  two;                 \
	VARIANT(CLEAR3, LOAD3, ROW3, PUT3, JOIN3, loop3, join3); \
two:                          \
	VARIANT(CLEAR2, LOAD2, ROW2, PUT2, JOIN2, loop2, join2); \
one:                          \
	VARIANT(CLEAR1, LOAD1, ROW1, PUT1, JOIN1, loop1, join1)
