//go:build !purego

// The kernel for compressed sparse rows. It is scalar on every tier: a gather
// is no faster than separate loads.
//
// DI dst   SI x   R8 row   R9 end   R10 col   R11 val   R12 rows left
// AX entry   CX the row's last entry   BX, DX columns   X0, X1 sums

#include "textflag.h"

TEXT ·addRowsFMA(SB), NOSPLIT, $0-144
	MOVQ  dst_base+0(FP), DI
	MOVQ  x_base+24(FP), SI
	MOVQ  row_base+48(FP), R8
	MOVQ  row_len+56(FP), R12
	MOVQ  end_base+72(FP), R9
	MOVQ  col_base+96(FP), R10
	MOVQ  val_base+120(FP), R11
	MOVL  (R9), AX
	TESTQ R12, R12
	JZ    done

row:
	MOVWQZX (R8), R13
	MOVL    4(R9), CX
	DECQ    CX
	VMOVSD  (DI)(R13*8), X0
	VXORPD  X1, X1, X1
	CMPQ    AX, CX
	JGE     last

pair:
	MOVL        (R10)(AX*4), BX
	MOVL        4(R10)(AX*4), DX
	VMOVSD      (SI)(BX*8), X2
	VMOVHPD     (SI)(DX*8), X2, X2
	VFMADD231PD (R11)(AX*8), X2, X1
	ADDQ        $2, AX
	CMPQ        AX, CX
	JLT         pair

last:
	JGT         store
	MOVL        (R10)(AX*4), BX
	VMOVSD      (SI)(BX*8), X2
	VFMADD231SD (R11)(AX*8), X2, X0
	INCQ        AX

store:
	VUNPCKHPD X1, X1, X2
	VADDSD    X1, X0, X0
	VADDSD    X2, X0, X0
	VMOVSD    X0, (DI)(R13*8)
	ADDQ      $2, R8
	ADDQ      $4, R9
	DECQ      R12
	JNZ       row

done:
	RET
