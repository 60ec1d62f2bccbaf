// mul(dst, x, y []float64)
//
// DI dst   SI x   BX y

#define EACH(at, v) \
	VMOVUPD (at)(SI)(AX*1), v;    \
	VMULPD  (at)(BX)(AX*1), v, v; \
	VMOVUPD v, (at)(DI)(AX*1)

	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ x_base+24(FP), SI
	MOVQ y_base+48(FP), BX
#include "each_amd64.h"
