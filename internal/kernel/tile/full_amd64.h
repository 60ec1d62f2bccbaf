// A full tile on AVX2, as four register tiles of 4 rows by 3 registers. The two that share
// their rows of a follow each other, and the first of all prefetches a. The registers are
// those of multiply_amd64.h, with R12 and R13 for the quarter's offsets in a and c.

#define FETCH_A PREFETCHT0 (SI)(R14*1)

#define QUARTER(column, AHEAD, loop, join, done) \
	MOVQ  depth+8(FP), CX;     \
	MOVQ  c+16(FP), DI;        \
	MOVQ  a+32(FP), SI;        \
	MOVQ  b+56(FP), DX;        \
	LEAQ  column(DI)(R13*1), DI; \
	ADDQ  R12, SI;             \
	ADDQ  $column, DX;         \
	MOVQ  DI, R15;             \
	EACH(FETCH_ROW);           \
	EACH(CLEAR3);              \
	PCALIGN $32;               \
loop:                          \
	AHEAD;                     \
	LOAD3;                     \
	EACH(ROW3);                \
	ADDQ  AX, SI;              \
	ADDQ  BX, DX;              \
	DECQ  CX;                  \
	JNZ   loop;                \
	TESTQ R8, R8;              \
	JNZ   join;                \
	EACH(PUT3);                \
	JMP   done;                \
join:                          \
	LEAQ  SIGNS(SB), CX;       \
	SPLAT -8(CX)(R8*8), S;     \
	EACH(JOIN3);               \
done:

#define FETCH_ROW(at, x, y, z) PREFETCHT0 (R15); PREFETCHT0 88(R15); ADDQ R9, R15

#define FULL \
	MOVQ   mode+0(FP), R8;                   \
	MOVQ   rowC+24(FP), R9;                  \
	MOVQ   rowA+40(FP), R10;                 \
	MOVQ   stepA+48(FP), AX;                 \
	MOVQ   stepB+64(FP), BX;                 \
	LEAQ   (R10)(R10*2), R11;                \
	IMUL3Q $12, AX, R14;                     \
	XORL   R12, R12;                         \
	XORL   R13, R13;                         \
	QUARTER(0, FETCH_A, loop0, join0, done0) \
	QUARTER(96, NOP, loop1, join1, done1)    \
	IMUL3Q $4, R10, R12;                     \
	IMUL3Q $4, R9, R13;                      \
	QUARTER(0, NOP, loop2, join2, done2)     \
	QUARTER(96, NOP, loop3, join3, done3)    \
	VZEROUPPER;                              \
	RET
