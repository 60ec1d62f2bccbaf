// axpy(y []float64, a float64, x []float64)
//
// Loading x and adding y from memory is an eighth faster than the reverse.
//
// DI y   SI x   V0 a

#define EACH(at, v) \
	VMOVUPD     (at)(SI)(AX*1), v;     \
	VFMADD213PD (at)(DI)(AX*1), V0, v; \
	VMOVUPD     v, (at)(DI)(AX*1)

	MOVQ         y_base+0(FP), DI
	MOVQ         y_len+8(FP), CX
	VBROADCASTSD a+24(FP), V0
	MOVQ         x_base+32(FP), SI

odd:
	TESTQ       $7, CX
	JZ          groups
	DECQ        CX
	VMOVSD      (SI)(CX*8), X1
	VFMADD213SD (DI)(CX*8), X0, X1
	VMOVSD      X1, (DI)(CX*8)
	JMP         odd

groups:
#include "each_amd64.h"
