// scale(dst []float64, a float64, x []float64)
//
// DI dst   SI x   V0 a

#define EACH(at, v) \
	VMULPD  (at)(SI)(AX*1), V0, v; \
	VMOVUPD v, (at)(DI)(AX*1)

	MOVQ         dst_base+0(FP), DI
	MOVQ         dst_len+8(FP), CX
	VBROADCASTSD a+24(FP), V0
	MOVQ         x_base+32(FP), SI
#include "each_amd64.h"
