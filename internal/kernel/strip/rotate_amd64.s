//go:build !purego

#include "textflag.h"

// A column's four entries are one register. Lane r of Y0 becomes what rotation r multiplies by B:
// w less P·u for the rows before it, and less Q·u for its own.
//
// SI the columns   CX those left   DI u   DX w   BX the column   Y8-Y11 the multiples of each entry   Y12 A   Y13 B   Y14 the last P

TEXT ·rotateFMA(SB), NOSPLIT, $0-80
	MOVQ columns_base+0(FP), SI
	MOVQ columns_len+8(FP), CX
	MOVQ u_base+24(FP), DI
	MOVQ rotations+48(FP), AX
	MOVQ w_base+56(FP), DX

#define MULTIPLES(r, own, before, dst) \
	VBROADCASTSD (32*r)(AX), dst;   \
	VBROADCASTSD (32*r+8)(AX), Y1;  \
	VBLENDPD     own, Y1, dst, dst; \
	VBLENDPD     before, Y0, dst, dst

#define LANES(field, dst) \
	VMOVSD      (field)(AX), X1;        \
	VMOVHPD     (field+32)(AX), X1, X1; \
	VMOVSD      (field+64)(AX), X2;     \
	VMOVHPD     (field+96)(AX), X2, X2; \
	VINSERTF128 $1, X2, Y1, dst

#define TAKE(r, multiples) VBROADCASTSD (8*r)(DI), Y1; VFNMADD231PD Y1, multiples, Y0

	VXORPD Y0, Y0, Y0
	MULTIPLES(0, $1, $0, Y8)
	MULTIPLES(1, $2, $1, Y9)
	MULTIPLES(2, $4, $3, Y10)
	MULTIPLES(3, $8, $7, Y11)
	LANES(16, Y12)
	LANES(24, Y13)
	VBROADCASTSD 96(AX), Y14

column:
	MOVL         (SI), BX
	VBROADCASTSD (DX)(BX*8), Y0
	TAKE(0, Y8)
	TAKE(1, Y9)
	TAKE(2, Y10)
	VPERMPD      $3, Y0, Y2
	TAKE(3, Y11)
	VFNMADD231SD X1, X14, X2
	VMOVSD       X2, (DX)(BX*8)
	VMULPD       (DI), Y12, Y3
	VFMADD231PD  Y0, Y13, Y3
	VMOVUPD      Y3, (DI)
	ADDQ         $4, SI
	ADDQ         $32, DI
	DECQ         CX
	JNZ          column
	VZEROUPPER
	RET
