// This only reads as many bytes as a packed triangle has, so no product can be faster.
// The variant is the number of streams that each thread reads in: 1, 4 or 8.
#include "side.h"
#include <omp.h>

typedef double line __attribute__((vector_size(64)));

enum { line_length = 8, sum_count = 8 };

static line *data;
static long lines, streams;
static double total;

// read_share adds up some lines. Its sums are independent, and shared evenly among the streams.
static double read_share(const line *first, long count) {
	long stream_lines = count / streams;
	long sums_per_stream = sum_count / streams;
	const line *at[sum_count];
	for (int k = 0; k < sum_count; k++) at[k] = first + k / sums_per_stream * stream_lines + k % sums_per_stream;

	line sums[sum_count] = {0};
	for (long i = 0; i < stream_lines; i += sums_per_stream) {
		for (int k = 0; k < sum_count; k++) sums[k] += at[k][i];
	}

	double sum = 0;
	for (int k = 1; k < sum_count; k++) sums[0] += sums[k];
	for (int i = 0; i < line_length; i++) sum += sums[0][i];
	return sum;
}

static void read_all(void) {
	double sum = 0;
#pragma omp parallel reduction(+ : sum)
	{
		long share = lines / omp_get_num_threads();
		sum += read_share(data + share * omp_get_thread_num(), share);
	}
	total = sum;
}

int main(int argc, char **argv) {
	begin(argc, argv);
	streams = atol(variant);
	const long unit = 2 * sum_count; // so that two threads have whole steps
	lines = n * (n + 1) / 2 / line_length / unit * unit;
	data = allocate(lines * sizeof(line));
	for (long i = 0; i < lines; i++) data[i] += 1;
	double seconds = measure(read_all);
	finish(seconds, 0, &total, 1);
}
