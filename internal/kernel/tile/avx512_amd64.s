//go:build !purego

// The kernels for AVX-512. The register tile is 8 rows of up to 3 registers.
//
// Z0-Z23 sums   Z24-Z26 b   Z27 an entry of a

#include "textflag.h"

#define W    64
#define ZERO VPXORQ
#define B0   Z24
#define B1   Z25
#define B2   Z26
#define S    Z27

#define AHEAD_A PREFETCHT0 (SI)(R14*1)
#define AHEAD_B PREFETCHT0 (DX)(R15*1); PREFETCHT0 64(DX)(R15*1); PREFETCHT0 128(DX)(R15*1)

#define EACH(f) \
	f((SI), Z0, Z1, Z2);           \
	f((SI)(R10*1), Z3, Z4, Z5);    \
	f((SI)(R10*2), Z6, Z7, Z8);    \
	f((SI)(R11*1), Z9, Z10, Z11);  \
	f((SI)(R10*4), Z12, Z13, Z14); \
	f((SI)(R12*1), Z15, Z16, Z17); \
	f((SI)(R11*2), Z18, Z19, Z20); \
	f((SI)(R13*1), Z21, Z22, Z23)

#define X_0 Z0
#define X_1 Z1
#define X_2 Z2
#define X_3 Z3
#define X_4 Z4
#define X_5 Z5
#define X_6 Z6
#define X_7 Z7

#include "multiply_amd64.h"
#include "substitute_amd64.h"
#include "float64_amd64.h"

TEXT ·multiply512x64(SB), NOSPLIT, $0-80
	MULTIPLY

TEXT ·substitute512x64(SB), NOSPLIT, $0-56
	SUBSTITUTE

#include "float32_amd64.h"

TEXT ·multiply512x32(SB), NOSPLIT, $0-80
	MULTIPLY

TEXT ·substitute512x32(SB), NOSPLIT, $0-56
	SUBSTITUTE
