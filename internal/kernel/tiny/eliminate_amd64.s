//go:build !purego

// The elimination, on both tiers. Rows and columns are counted in bytes.
//
// DI f   AX the pivot   R8 n   R9 the padded n   SI the pivot's row   DX its row of Lᵀ
// BX a group's first row   R10 that row   CX a group's first column   Y0 the pivot's inverse

#include "textflag.h"
#include "go_asm.h"

#define ROW (8*const_stride)

#define TAKE(r, multiple) \
	VMOVUPD      (r*ROW)(R10)(CX*1), Y2; \
	VFNMADD231PD Y1, multiple, Y2;       \
	VMOVUPD      Y2, (r*ROW)(R10)(CX*1)

TEXT ·eliminateFMA(SB), NOSPLIT, $0-16
	MOVQ  f+0(FP), DI
	MOVQ  Factor_n(DI), R8
	MOVQ  padded+8(FP), R9
	SHLQ  $3, R8
	SHLQ  $3, R9
	LEAQ  Factor_rows(DI), SI
	LEAQ  Factor_unit(DI), DX
	MOVQ  $0x3ff0000000000000, AX // 1.0
	VMOVQ AX, X8
	XORL  AX, AX

pivot:
	VDIVSD       (SI)(AX*1), X8, X0
	VMOVSD       X0, Factor_inverse(DI)(AX*1)
	VBROADCASTSD X0, Y0
	ADDQ         $8, AX
	CMPQ         AX, R8
	JGE          done
	MOVQ         AX, BX
	ANDQ         $-32, BX
	MOVQ         BX, CX

divide:
	VMOVUPD (SI)(CX*1), Y1
	VMOVUPD Y1, Factor_pivots(DI)(CX*1)
	VMULPD  Y0, Y1, Y1
	VMOVUPD Y1, (DX)(CX*1)
	ADDQ    $32, CX
	CMPQ    CX, R9
	JLT     divide
	IMUL3Q  $const_stride, BX, R10
	LEAQ    Factor_rows(DI)(R10*1), R10

rows:
	VBROADCASTSD Factor_pivots(DI)(BX*1), Y4
	VBROADCASTSD (Factor_pivots+8)(DI)(BX*1), Y5
	VBROADCASTSD (Factor_pivots+16)(DI)(BX*1), Y6
	VBROADCASTSD (Factor_pivots+24)(DI)(BX*1), Y7
	MOVQ         BX, CX

columns:
	VMOVUPD (DX)(CX*1), Y1
	TAKE(0, Y4)
	TAKE(1, Y5)
	TAKE(2, Y6)
	TAKE(3, Y7)
	ADDQ    $32, CX
	CMPQ    CX, R9
	JLT     columns
	ADDQ    $(4*ROW), R10
	ADDQ    $32, BX
	CMPQ    BX, R9
	JLT     rows
	ADDQ    $ROW, SI
	ADDQ    $ROW, DX
	JMP     pivot

done:
	VZEROUPPER
	RET
