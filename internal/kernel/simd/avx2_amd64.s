//go:build !purego

// The vector kernels for AVX2. Each body is written once, for any register
// width, in terms of the macros below.

#include "go_asm.h"
#include "textflag.h"

// W is the width of a register in bytes.
#define W 32

#define V0 Y0
#define V1 Y1
#define V2 Y2
#define V3 Y3
#define V4 Y4
#define V5 Y5
#define V6 Y6
#define V7 Y7
#define V8 Y8
#define V9 Y9
#define V10 Y10
#define V11 Y11
#define V12 Y12
#define V13 Y13
#define V14 Y14
#define V15 Y15

// NARROW folds v into y, its lower 256 bits. It may overwrite V15.
#define NARROW(v, y)

// ANYBITS clears the zero flag if v has a bit set.
#define ANYBITS(v) VPTEST v, v

TEXT ·dotAVX2(SB), NOSPLIT, $0-56
#include "dot_amd64.h"

TEXT ·axpyAVX2(SB), NOSPLIT, $0-56
#include "axpy_amd64.h"

TEXT ·scaleAVX2(SB), NOSPLIT, $0-56
#include "scale_amd64.h"

TEXT ·mulAVX2(SB), NOSPLIT, $0-72
#include "mul_amd64.h"

TEXT ·dotsAVX2(SB), NOSPLIT, $0-72
#include "dots_amd64.h"

TEXT ·combineAVX2(SB), NOSPLIT, $0-89
#include "combine_amd64.h"

TEXT ·combine2AVX2(SB), NOSPLIT, $0-136
#include "combine2_amd64.h"

TEXT ·stepAVX2(SB), NOSPLIT, $0-40
#include "step_amd64.h"
