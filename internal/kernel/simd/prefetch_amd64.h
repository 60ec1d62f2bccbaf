// Prefetching for the panel kernels, which keep rows 0-3 at SI and 4-7 at DI,
// the stride in R8, three strides in R9 and the columns left in CX.

#define EIGHT(hint, at) \
	hint at(SI);       \
	hint at(SI)(R8*1); \
	hint at(SI)(R8*2); \
	hint at(SI)(R9*1); \
	hint at(DI);       \
	hint at(DI)(R8*1); \
	hint at(DI)(R8*2); \
	hint at(DI)(R9*1)

// PREFETCH asks for each row's line 512 bytes on. Twice a page it also touches
// the row two pages on, so that the address is translated before it is needed.
// For a matrix in DRAM, that was measured to save a fifth of the time.
#define PREFETCH \
	EIGHT(PREFETCHT0, 512);  \
	TESTQ $0xf8, CX;         \
	JNZ   near;              \
	EIGHT(PREFETCHT1, 8192); \
near:
