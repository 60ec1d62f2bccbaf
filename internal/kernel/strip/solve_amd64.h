// The bodies of the solves, for one right-hand side or for four. The file that includes this defines:
//
//	V0-V5           registers that hold an element of each right-hand side
//	MOVE, MUL       the instructions for those
//	SPLAT(from, to) loads a number of U for all the right-hand sides
//	TAKE(l, v, sum) subtracts v times the number of U at l from sum
//	OFFSET(r)       turns the number of a row of x into its offset in bytes
//
// R8 the block   R9 blocks left   R10 columns   R11 data   SI x   R12 the bytes in a row of x   R13 three times those
// DI the strip's rows of x   DX its numbers   AX its next column   CX the end of those   BX a row of x   R14 a column's numbers

#define OPEN_STRIP \
	MOVL Block_First(R8), DI; \
	OFFSET(DI);               \
	ADDQ SI, DI;              \
	MOVQ Block_Data(R8), DX;  \
	LEAQ (R11)(DX*8), DX;     \
	MOVL Block_Start(R8), AX; \
	MOVL Block_End(R8), CX

#define DISPATCH \
	MOVL Block_Height(R8), BX; \
	CMPL BX, $1;               \
	JEQ  one;                  \
	CMPL BX, $4;               \
	JEQ  four;                 \
	JGT  done;                 \
	CMPL BX, $3;               \
	JEQ  three;                \
	JMP  two

// Each of these applies f to the rows of a strip: their numbers, their registers and their elements of x.
#define ROWS1(f) f(0, V0, (DI))
#define ROWS2(f) ROWS1(f); f(1, V1, (DI)(R12*1))
#define ROWS3(f) ROWS2(f); f(2, V2, (DI)(R12*2))
#define ROWS4(f) ROWS3(f); f(3, V3, (DI)(R13*1))

#define LOAD(r, v, own) MOVE own, v
#define STORE(r, v, own) MOVE v, own
#define STORE_SCALED(r, v, own) SPLAT((8*r)(DX), V4); MUL v, V4, V4; MOVE V4, own
#define LOAD_SCALED(r, v, own) SPLAT((8*r)(DX), v); MUL own, v, v
#define GATHER_BITS(r, v, own) VORPD v, V5, V5

// These take the triangle of a strip of height h, in the two directions.
#define DOWN1(h)
#define DOWN2(h) TAKE((8*h)(DX), V0, V1)
#define DOWN3(h) DOWN2(h); TAKE((8*h+8)(DX), V0, V2); TAKE((8*h+16)(DX), V1, V2)
#define DOWN4(h) DOWN3(h); TAKE((8*h+24)(DX), V0, V3); TAKE((8*h+32)(DX), V1, V3); TAKE((8*h+40)(DX), V2, V3)

#define UP1(h)
#define UP2(h) TAKE((8*h)(DX), V1, V0)
#define UP3(h) TAKE((8*h+16)(DX), V2, V1); TAKE((8*h+8)(DX), V2, V0); UP2(h)
#define UP4(h) TAKE((8*h+40)(DX), V3, V2); TAKE((8*h+32)(DX), V3, V1); TAKE((8*h+24)(DX), V3, V0); UP3(h)

#define TAKE_FROM_COLUMN(r, v, own) TAKE((8*r)(R14), v, V4)
#define TAKE_FROM_ROW(r, v, own) TAKE((8*r)(R14), V4, v)

// The shift drops the sign, so that −0 counts as zero.
#define FORWARD_STRIP(h, ROWS, DOWN, loop) \
	ROWS(LOAD);                     \
	VXORPD X5, X5, X5;              \
	ROWS(GATHER_BITS);              \
	VPSLLQ $1, V5, V5;              \
	VPTEST V5, V5;                  \
	JZ     next;                    \
	DOWN(h);                        \
	ROWS(STORE_SCALED);             \
	LEAQ   (4*h*(h+1))(DX), R14;    \
	CMPQ   AX, CX;                  \
	JGE    next;                    \
loop:                               \
	MOVL   (R10)(AX*4), BX;         \
	OFFSET(BX);                     \
	MOVE   (SI)(BX*1), V4;          \
	ROWS(TAKE_FROM_COLUMN);         \
	MOVE   V4, (SI)(BX*1);          \
	ADDQ   $(8*h), R14;             \
	INCQ   AX;                      \
	CMPQ   AX, CX;                  \
	JLT    loop;                    \
	JMP    next

#define FORWARD \
	LEAQ  (R12)(R12*2), R13;                 \
	TESTQ R9, R9;                            \
	JZ    done;                              \
block:                                       \
	OPEN_STRIP;                              \
	DISPATCH;                                \
four:                                        \
	FORWARD_STRIP(4, ROWS4, DOWN4, columns4); \
three:                                       \
	FORWARD_STRIP(3, ROWS3, DOWN3, columns3); \
two:                                         \
	FORWARD_STRIP(2, ROWS2, DOWN2, columns2); \
one:                                         \
	FORWARD_STRIP(1, ROWS1, DOWN1, columns1); \
next:                                        \
	ADDQ  $Block__size, R8;                  \
	DECQ  R9;                                \
	JNZ   block;                             \
done:                                        \
	VZEROUPPER

// This takes the columns from the last one back, since the newest results are needed last.
#define BACKWARD_STRIP(h, ROWS, UP, loop, solve) \
	ROWS(LOAD_SCALED);                  \
	MOVQ   CX, R14;                     \
	SUBQ   AX, R14;                     \
	JZ     solve;                       \
	IMUL3Q $(8*h), R14, R14;            \
	LEAQ   (4*h*(h+1))(DX)(R14*1), R14; \
loop:                                   \
	DECQ   CX;                          \
	SUBQ   $(8*h), R14;                 \
	MOVL   (R10)(CX*4), BX;             \
	OFFSET(BX);                         \
	MOVE   (SI)(BX*1), V4;              \
	ROWS(TAKE_FROM_ROW);                \
	CMPQ   AX, CX;                      \
	JLT    loop;                        \
solve:                                  \
	UP(h);                              \
	ROWS(STORE);                        \
	JMP    next

#define BACKWARD \
	LEAQ   (R12)(R12*2), R13;                        \
	IMUL3Q $Block__size, R9, BX;                     \
	ADDQ   BX, R8;                                   \
	TESTQ  R9, R9;                                   \
	JZ     done;                                     \
block:                                               \
	SUBQ   $Block__size, R8;                         \
	OPEN_STRIP;                                      \
	DISPATCH;                                        \
four:                                                \
	BACKWARD_STRIP(4, ROWS4, UP4, columns4, solve4); \
three:                                               \
	BACKWARD_STRIP(3, ROWS3, UP3, columns3, solve3); \
two:                                                 \
	BACKWARD_STRIP(2, ROWS2, UP2, columns2, solve2); \
one:                                                 \
	BACKWARD_STRIP(1, ROWS1, UP1, columns1, solve1); \
next:                                                \
	DECQ   R9;                                       \
	JNZ    block;                                    \
done:                                                \
	VZEROUPPER
