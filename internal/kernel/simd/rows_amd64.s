//go:build !purego

// The kernels for compressed sparse rows, on both tiers.

#include "textflag.h"

// These are four zeros, four masks and four zeros. The four numbers from number 4+k
// on leave out a step's last k entries, and those from number 4−k on its first k.
DATA masks<>+32(SB)/8, $-1
DATA masks<>+40(SB)/8, $-1
DATA masks<>+48(SB)/8, $-1
DATA masks<>+56(SB)/8, $-1
GLOBL masks<>(SB), RODATA|NOPTR, $96

// FETCH loads into Y1 the elements of x (SI) for the four columns (R10) from AX on. It takes
// separate loads, since a gather instruction is no faster. It overwrites BX, DX, R13 and Y2-Y4.
#define FETCH \
	MOVQ         (R10)(AX*4), BX;  \
	MOVQ         8(R10)(AX*4), DX; \
	MOVL         BX, R13;          \
	SHRQ         $32, BX;          \
	VMOVSD       (SI)(R13*8), X1;  \
	VBROADCASTSD (SI)(BX*8), Y2;   \
	MOVL         DX, R13;          \
	SHRQ         $32, DX;          \
	VBROADCASTSD (SI)(R13*8), Y3;  \
	VBROADCASTSD (SI)(DX*8), Y4;   \
	VBLENDPD     $2, Y2, Y1, Y1;   \
	VBLENDPD     $8, Y4, Y3, Y3;   \
	VBLENDPD     $12, Y3, Y1, Y1

// STORE adds up the four parts of a sum, and writes the result to dst.
#define STORE(y, x, dst) \
	VEXTRACTF128 $1, y, X1; \
	VADDPD       X1, x, x;  \
	VUNPCKHPD    x, x, X1;  \
	VADDSD       X1, x, x;  \
	VMOVSD       x, dst

// This takes four entries in a step. A row's last step reads on into the next row, and a mask
// removes what it has read there. So the branches depend only on the number of steps, which varies far less
// than the rows' lengths. The last few entries of the arrays have nothing after them, and are taken one at a time.
//
// DI dst   R9 ptr   R11 val   R12 rows left   R14 masks   Y0 sums
// AX entry   CX the row's end less 4   R15 the last entry from which four can be read
TEXT ·rowsFMA(SB), NOSPLIT, $0-120
	MOVQ  dst_base+0(FP), DI
	MOVQ  dst_len+8(FP), R12
	MOVQ  x_base+24(FP), SI
	MOVQ  ptr_base+48(FP), R9
	MOVQ  col_base+72(FP), R10
	MOVQ  col_len+80(FP), R15
	MOVQ  val_base+96(FP), R11
	LEAQ  masks<>+32(SB), R14
	SUBQ  $4, R15
	TESTQ R12, R12
	JZ    done

row:
	MOVQ   (R9), AX
	MOVQ   8(R9), CX
	VXORPD X0, X0, X0
	SUBQ   $4, CX
	CMPQ   AX, CX
	JGE    last

step:
	FETCH
	VFMADD231PD (R11)(AX*8), Y1, Y0
	ADDQ        $4, AX
	CMPQ        AX, CX
	JLT         step

last:
	CMPQ   AX, R15
	JGT    singly
	FETCH
	VMULPD (R11)(AX*8), Y1, Y1
	SUBQ   CX, AX
	VANDPD (R14)(AX*8), Y1, Y1
	VADDPD Y1, Y0, Y0

store:
	STORE(Y0, X0, (DI))
	ADDQ $8, DI
	ADDQ $8, R9
	DECQ R12
	JNZ  row

done:
	VZEROUPPER
	RET

singly:
	ADDQ $4, CX

entry:
	CMPQ   AX, CX
	JGE    store
	MOVL   (R10)(AX*4), BX
	VMOVSD (SI)(BX*8), X1
	VMULSD (R11)(AX*8), X1, X1
	VADDPD Y1, Y0, Y0
	INCQ   AX
	JMP    entry

// The kernels for twins fetch x once for all the rows of a group. The last
// step takes a row's last four entries, and a mask removes those that are done.
//
// DI dst   R9 ptr   R12 rows left   AX entry of the first row   CX that row's end less 4
// R11, R8, R14 val, moved on by zero, one and two rows   R15 masks   Y5-Y7 sums

#define BEGIN_TWINS \
	MOVQ dst_base+0(FP), DI;   \
	MOVQ dst_len+8(FP), R12;   \
	MOVQ x_base+24(FP), SI;    \
	MOVQ ptr_base+48(FP), R9;  \
	MOVQ col_base+72(FP), R10; \
	MOVQ val_base+96(FP), R11; \
	LEAQ masks<>+32(SB), R15

#define BEGIN_GROUP \
	MOVQ   (R9), AX;        \
	MOVQ   8(R9), CX;       \
	MOVQ   CX, BX;          \
	SUBQ   AX, BX;          \
	LEAQ   (R11)(BX*8), R8; \
	LEAQ   (R8)(BX*8), R14; \
	SUBQ   $4, CX;          \
	VXORPD X5, X5, X5;      \
	VXORPD X6, X6, X6;      \
	VXORPD X7, X7, X7

#define FETCH_LAST \
	XCHGQ   AX, CX;          \
	NEGQ    CX;              \
	ADDQ    AX, CX;          \
	FETCH;                   \
	VANDPD  (R15)(CX*8), Y1, Y1

#define ADD_PAIR \
	VFMADD231PD (R11)(AX*8), Y1, Y5; \
	VFMADD231PD (R8)(AX*8), Y1, Y6

#define ADD_TRIPLE \
	ADD_PAIR; \
	VFMADD231PD (R14)(AX*8), Y1, Y7

TEXT ·pairedRowsFMA(SB), NOSPLIT, $0-120
	BEGIN_TWINS
	JMP next

group:
	BEGIN_GROUP
	JMP test

step:
	FETCH
	ADD_PAIR
	ADDQ $4, AX

test:
	CMPQ AX, CX
	JLT  step
	FETCH_LAST
	ADD_PAIR
	STORE(Y5, X5, (DI))
	STORE(Y6, X6, 8(DI))
	ADDQ $16, DI
	ADDQ $16, R9

next:
	SUBQ $2, R12
	JGE  group
	VZEROUPPER
	RET

TEXT ·tripledRowsFMA(SB), NOSPLIT, $0-120
	BEGIN_TWINS
	JMP next

group:
	BEGIN_GROUP
	JMP test

step:
	FETCH
	ADD_TRIPLE
	ADDQ $4, AX

test:
	CMPQ AX, CX
	JLT  step
	FETCH_LAST
	ADD_TRIPLE
	STORE(Y5, X5, (DI))
	STORE(Y6, X6, 8(DI))
	STORE(Y7, X7, 16(DI))
	ADDQ $24, DI
	ADDQ $24, R9

next:
	SUBQ $3, R12
	JGE  group
	VZEROUPPER
	RET

// FOUR_ROWS loads two values of each of four rows, from p on. first gets those of the first column, and second the others.
#define FOUR_ROWS(p, first, second) \
	VMOVUPD     (p), X6;                \
	VMOVUPD     (p)(R9*1), X7;          \
	VINSERTF128 $1, (p)(R9*2), Y6, Y6;  \
	VINSERTF128 $1, (p)(R13*1), Y7, Y7; \
	VUNPCKLPD   Y7, Y6, first;          \
	VUNPCKHPD   Y7, Y6, second

#define TWO_COLUMNS \
	FOUR_ROWS(R8, Y2, Y4); \
	FOUR_ROWS(CX, Y3, Y5)

// COLUMN adds the terms of the column at so many bytes from AX.
#define COLUMN(bytes, upper, lower) \
	MOVL        bytes(AX), BX;            \
	VFMADD231PD (SI)(BX*8), upper, Y0;    \
	VFMADD231PD 32(SI)(BX*8), lower, Y1

#define MOVE_ON(columns) \
	ADDQ $(8*columns), R8;   \
	ADDQ $(8*columns), CX;   \
	ADDQ $(4*columns), AX

// This takes eight rows at a time, with a lane for each. The last eight may overlap those before them.
// It adds the terms in order, since those of a stencil cancel best that way.
//
// DI dst   SI x   R12 rows left   R10 col   R15 its end   R11 val   R9, R13 the bytes of one row and of three
// AX next column   R8, CX the next values of the first row and the fifth   Y0, Y1 sums
TEXT ·shiftedRowsFMA(SB), NOSPLIT, $0-96
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), R12
	MOVQ x_base+24(FP), SI
	MOVQ col_base+48(FP), R10
	MOVQ col_len+56(FP), R9
	MOVQ val_base+72(FP), R11
	LEAQ (R10)(R9*4), R15
	SHLQ $3, R9
	LEAQ (R9)(R9*2), R13

rows:
	MOVQ   R10, AX
	MOVQ   R11, R8
	LEAQ   (R11)(R9*4), CX
	VXORPD X0, X0, X0
	VXORPD X1, X1, X1
	TESTQ  $8, R9
	JZ     pair
	TWO_COLUMNS
	COLUMN(0, Y2, Y3)
	MOVE_ON(1)

pair:
	TWO_COLUMNS
	COLUMN(0, Y2, Y3)
	COLUMN(4, Y4, Y5)
	MOVE_ON(2)
	CMPQ    AX, R15
	JCS     pair
	VMOVUPD Y0, (DI)
	VMOVUPD Y1, 32(DI)

	// Move on by eight rows, or by as many as are left after these.
	MOVQ    $8, DX
	LEAQ    -8(R12), BX
	CMPQ    BX, DX
	CMOVQGT DX, BX
	SUBQ    BX, R12
	LEAQ    (DI)(BX*8), DI
	LEAQ    (SI)(BX*8), SI
	IMULQ   R9, BX
	ADDQ    BX, R11
	TESTQ   BX, BX
	JNZ     rows
	VZEROUPPER
	RET
