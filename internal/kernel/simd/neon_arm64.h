// Macros for the NEON kernels. Go's assembler has a vector multiply-add but no
// vector multiply or add, so those start from zero or use scalar instructions.

#define ZERO(v) VEOR v.B16, v.B16, v.B16

#define ZERO4(a, b, c, d) \
	ZERO(a); \
	ZERO(b); \
	ZERO(c); \
	ZERO(d)

// FMA sets sum += a·b.
#define FMA(a, b, sum) VFMLA a.D2, b.D2, sum.D2

// FOLD leaves the sum of v's two halves in f, its lower half. It overwrites V31.
#define FOLD(v, f) \
	VDUP  v.D[1], V31.D2; \
	FADDD F31, f, f

// LOAD8 and STORE8 move eight numbers and advance p.
#define LOAD8(p, a, b, c, d) VLD1.P 64(p), [a.D2, b.D2, c.D2, d.D2]
#define STORE8(a, b, c, d, p) VST1.P [a.D2, b.D2, c.D2, d.D2], 64(p)

// AXPY8 adds s·(V4-V7) to V0-V3, and MAD8 adds (V16-V19)·(V4-V7).
#define AXPY8(s) \
	FMA(s, V4, V0); \
	FMA(s, V5, V1); \
	FMA(s, V6, V2); \
	FMA(s, V7, V3)

#define MAD8 \
	FMA(V16, V4, V0); \
	FMA(V17, V5, V1); \
	FMA(V18, V6, V2); \
	FMA(V19, V7, V3)
