//go:build !purego

// The tile for half a cache line of float64, on AVX2 and AVX-512. The register tile is 8 rows of one register.
//
// Y0-Y7 sums   Y12 b   Y15 an entry of a

#include "textflag.h"

#define W    32
#define ZERO VPXOR
#define B0   Y12
#define S    Y15

#define AHEAD_A NOP

#define EACH(f) \
	f((SI), Y0, _, _);        \
	f((SI)(R10*1), Y1, _, _); \
	f((SI)(R10*2), Y2, _, _); \
	f((SI)(R11*1), Y3, _, _); \
	f((SI)(R10*4), Y4, _, _); \
	f((SI)(R12*1), Y5, _, _); \
	f((SI)(R11*2), Y6, _, _); \
	f((SI)(R13*1), Y7, _, _)

#include "multiply_amd64.h"
#include "float64_amd64.h"

TEXT ·multiplyHalf64(SB), NOSPLIT, $0-80
	ARGUMENTS
	VARIANT(CLEAR1, LOAD1, ROW1, PUT1, JOIN1, loop, join)
