//go:build !purego

// The vector kernels for AVX512. Each body is written once, for any register
// width, in terms of the macros below.

#include "go_asm.h"
#include "textflag.h"

// W is the width of a register in bytes.
#define W 64

#define V0 Z0
#define V1 Z1
#define V2 Z2
#define V3 Z3
#define V4 Z4
#define V5 Z5
#define V6 Z6
#define V7 Z7
#define V8 Z8
#define V9 Z9
#define V10 Z10
#define V11 Z11
#define V12 Z12
#define V13 Z13
#define V14 Z14
#define V15 Z15

// NARROW folds v into y, its lower 256 bits. It may overwrite V15.
#define NARROW(v, y) \
	VEXTRACTF64X4 $1, v, Y15; \
	VADDPD        Y15, y, y

// ANYBITS clears the zero flag if v has a bit set.
#define ANYBITS(v) \
	VPTESTMQ v, v, K1; \
	KORTESTW K1, K1

TEXT ·dotAVX512(SB), NOSPLIT, $0-56
#include "dot_amd64.h"

TEXT ·axpyAVX512(SB), NOSPLIT, $0-56
#include "axpy_amd64.h"

TEXT ·scaleAVX512(SB), NOSPLIT, $0-56
#include "scale_amd64.h"

TEXT ·mulAVX512(SB), NOSPLIT, $0-72
#include "mul_amd64.h"

TEXT ·dotsAVX512(SB), NOSPLIT, $0-72
#include "dots_amd64.h"

TEXT ·combineAVX512(SB), NOSPLIT, $0-89
#include "combine_amd64.h"

TEXT ·combine2AVX512(SB), NOSPLIT, $0-136
#include "combine2_amd64.h"

TEXT ·stepAVX512(SB), NOSPLIT, $0-40
#include "step_amd64.h"
