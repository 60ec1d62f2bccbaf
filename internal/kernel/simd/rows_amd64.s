//go:build !purego

// The kernel for compressed sparse rows, on both tiers. It takes four entries in a step, with
// separate loads, since a gather instruction is no faster.
//
// A row's last step reads on into the next row, and a mask removes what it has read there. So
// the branches depend only on the number of steps, which varies far less than the rows' lengths.
// The last few entries of the arrays have nothing after them, and are taken one at a time.
//
// DI dst   SI x   R8 row   R9 end   R10 col   R11 val   R12 rows left   R14 masks
// AX entry   CX the row's end less 4   R15 the last entry from which four can be read
// BX, DX, R13 columns   Y0 sums

#include "textflag.h"

// The four numbers from number k on are the mask that leaves out a step's last k entries.
DATA tailMasks<>+0(SB)/8, $-1
DATA tailMasks<>+8(SB)/8, $-1
DATA tailMasks<>+16(SB)/8, $-1
DATA tailMasks<>+24(SB)/8, $-1
GLOBL tailMasks<>(SB), RODATA|NOPTR, $64

// FETCH loads into Y1 the elements of x for the four entries from AX on.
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

TEXT ·addRowsFMA(SB), NOSPLIT, $0-144
	MOVQ  dst_base+0(FP), DI
	MOVQ  x_base+24(FP), SI
	MOVQ  row_base+48(FP), R8
	MOVQ  row_len+56(FP), R12
	MOVQ  end_base+72(FP), R9
	MOVQ  col_base+96(FP), R10
	MOVQ  col_len+104(FP), R15
	MOVQ  val_base+120(FP), R11
	LEAQ  tailMasks<>(SB), R14
	SUBQ  $4, R15
	TESTQ R12, R12
	JZ    done

row:
	MOVWQZX (R8), R13
	MOVL    (R9), AX
	MOVL    4(R9), CX
	VMOVSD  (DI)(R13*8), X0
	SUBQ    $4, CX
	CMPQ    AX, CX
	JGE     last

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
	MOVWQZX      (R8), R13
	VEXTRACTF128 $1, Y0, X1
	VADDPD       X1, X0, X0
	VUNPCKHPD    X0, X0, X1
	VADDSD       X1, X0, X0
	VMOVSD       X0, (DI)(R13*8)
	ADDQ         $2, R8
	ADDQ         $4, R9
	DECQ         R12
	JNZ          row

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
