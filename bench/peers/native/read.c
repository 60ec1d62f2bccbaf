// read FOLDER read STREAMS only reads as many bytes as a packed triangle has,
// in 1, 4 or 8 streams for each thread. No product can be faster.
#include "side.h"
#include <omp.h>

typedef double line __attribute__((vector_size(64)));

static line *data;
static long lines, streams;
static double total;

static void read_all(void) {
	double sum = 0;
#pragma omp parallel reduction(+ : sum)
	{
		long share = lines / omp_get_num_threads(), each = 8 / streams;
		const line *at[8];
		line sums[8] = {0};
		for (int k = 0; k < 8; k++) at[k] = data + share * omp_get_thread_num() + k / each * (share / streams) + k % each;
		for (long i = 0; i < share / streams; i += each)
			for (int k = 0; k < 8; k++) sums[k] += at[k][i];
		for (int k = 1; k < 8; k++) sums[0] += sums[k];
		for (int k = 0; k < 8; k++) sum += sums[0][k];
	}
	total = sum;
}

int main(int argc, char **argv) {
	if (argc < 4) return 2;
	begin(argv[1]);
	streams = atol(argv[3]);
	lines = n * (n + 1) / 16 / 16 * 16;
	data = allocate(64 * lines);
	for (long i = 0; i < lines; i++) data[i] += 1;
	double seconds = measure(read_all);
	finish(seconds, 0, &total, 1);
}
