//go:build !purego

// The kernels for AVX2. The register tile is 4 rows of up to 3 registers.
//
// Y0-Y11 sums   Y12-Y14 b   Y15 an entry of a

#include "textflag.h"

#define W    32
#define ZERO VPXOR
#define B0   Y12
#define B1   Y13
#define B2   Y14
#define S    Y15

// This tile has so few sums that a prefetch would take a load's turn.
#define AHEAD_A NOP
#define AHEAD_B NOP

#define EACH(f) \
	f((SI), Y0, Y1, Y2);        \
	f((SI)(R10*1), Y3, Y4, Y5); \
	f((SI)(R10*2), Y6, Y7, Y8); \
	f((SI)(R11*1), Y9, Y10, Y11)

#define X_0 Y0
#define X_1 Y1
#define X_2 Y2
#define X_3 Y3
#define X_4 Y4
#define X_5 Y5
#define X_6 Y6
#define X_7 Y7

#include "multiply_amd64.h"
#include "full_amd64.h"
#include "substitute_amd64.h"
#include "float64_amd64.h"

TEXT ·multiply256x64(SB), NOSPLIT, $0-80
	MULTIPLY

TEXT ·multiplyFull256x64(SB), NOSPLIT, $0-72
	FULL

TEXT ·substitute256x64(SB), NOSPLIT, $0-56
	SUBSTITUTE

#include "float32_amd64.h"

TEXT ·multiply256x32(SB), NOSPLIT, $0-80
	MULTIPLY

TEXT ·multiplyFull256x32(SB), NOSPLIT, $0-72
	FULL

TEXT ·substitute256x32(SB), NOSPLIT, $0-56
	SUBSTITUTE
