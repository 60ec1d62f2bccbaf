// What the timed programs in C and C++ share. Each is started as
//
//	program FOLDER WORK VARIANT
//
// It reads the system that internal/system has saved in the folder, and measures the work
// by the rules of internal/timed/measure.go. It saves its answer in the folder, and prints
// the measurement and the iterations.
//
// A first call starts from the arrays that load_sparse or load_doubles returns, and
// includes whatever makes the peer's matrix of them. It may overwrite them, as dposv does.
#include <malloc.h>
#include <signal.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/time.h>
#include <time.h>
#include <unistd.h>

static const char *folder, *work, *variant;
static long n, mode_count;
static long nonzeros; // is 0 for a dense matrix
static double rel_tol, abs_tol;

static inline bool same(const char *a, const char *b) { return a && strcmp(a, b) == 0; }

// variant_has reports whether a variant such as amd+whole has a word.
static inline bool variant_has(const char *word) { return strstr(variant, word) != NULL; }

static inline void fail(const char *why) {
	fprintf(stderr, "%s\n", why);
	exit(1);
}

// allocate returns zeros whose pages have been touched. Large arrays go on huge pages, as flexquad's do.
static inline void *allocate(size_t bytes) {
	const size_t line = 64, huge_page = 2 << 20;
	void *p = NULL;
	if (posix_memalign(&p, bytes < huge_page ? line : huge_page, bytes + line)) fail("out of memory");
	if (bytes >= huge_page) madvise(p, bytes, MADV_HUGEPAGE);
	return memset(p, 0, bytes);
}

static inline double *new_doubles(size_t count) { return (double *)allocate(count * sizeof(double)); }
static inline int *new_ints(size_t count) { return (int *)allocate(count * sizeof(int)); }

static inline FILE *open_file(const char *dir, const char *name, const char *mode) {
	char path[4096];
	snprintf(path, sizeof path, "%s/%s", dir, name);
	FILE *f = fopen(path, mode);
	if (!f) {
		perror(path);
		exit(1);
	}
	return f;
}

static inline void *load(const char *name, size_t bytes) {
	void *p = allocate(bytes);
	FILE *f = open_file(folder, name, "rb");
	if (fread(p, 1, bytes, f) != bytes) fail("a file of the system is too short");
	fclose(f);
	return p;
}

static inline double *load_doubles(const char *name, size_t count) { return (double *)load(name, count * sizeof(double)); }

// load_ints narrows Go's ints to C's, since a user of either language holds its plain int.
static inline int *load_ints(const char *name, size_t count) {
	int *ints = new_ints(count);
	FILE *f = open_file(folder, name, "rb");
	for (size_t k = 0; k < count; k++) {
		intptr_t wide;
		if (fread_unlocked(&wide, sizeof wide, 1, f) != 1) fail("a file of the system is too short");
		ints[k] = wide;
	}
	fclose(f);
	return ints;
}

// A csr is a sparse matrix in compressed rows.
struct csr {
	int *ptr, *cols;
	double *vals;
};

static inline struct csr load_sparse(void) {
	struct csr a = {load_ints("rows", n + 1), load_ints("cols", nonzeros), load_doubles("a", nonzeros)};
	return a;
}

enum triangle { lower_triangle, upper_triangle };

// keep_triangle cuts a down to one triangle with its diagonal, in place.
static inline void keep_triangle(struct csr a, enum triangle which) {
	int start = 0, kept = 0;
	for (int i = 0; i < n; i++) {
		int end = a.ptr[i + 1];
		for (int k = start; k < end; k++) { // It has no branch to mispredict.
			int j = a.cols[k];
			a.cols[kept] = j;
			a.vals[kept] = a.vals[k];
			kept += which == upper_triangle ? j >= i : j <= i;
		}
		a.ptr[i + 1] = kept;
		start = end;
	}
}

// refill_triangle gives a triangle the values of a whole matrix on the pattern that it was cut from.
static inline void refill_triangle(struct csr part, struct csr whole, enum triangle which) {
	for (int i = 0; i < n; i++) {
		int count = part.ptr[i + 1] - part.ptr[i];
		int first = which == upper_triangle ? whole.ptr[i + 1] - count : whole.ptr[i];
		memcpy(part.vals + part.ptr[i], whole.vals + first, count * sizeof(double));
	}
}

// double_diagonal makes the values of an earlier factor, which would fail the check on the answer.
static inline void double_diagonal(struct csr a) {
	for (int i = 0; i < n; i++) {
		for (int k = a.ptr[i]; k < a.ptr[i + 1]; k++) {
			if (a.cols[k] == i) a.vals[k] *= 2;
		}
	}
}

// begin reads the arguments and the system's shape.
static inline void begin(int argc, char **argv) {
	if (argc != 4) fail("the arguments are FOLDER WORK VARIANT");
	folder = argv[1];
	work = argv[2];
	variant = argv[3];
	FILE *f = open_file(folder, "shape", "r");
	if (fscanf(f, "%ld %ld %lf %lf %ld", &n, &nonzeros, &rel_tol, &abs_tol, &mode_count) != 5) fail("the shape is unreadable");
	fclose(f);
}

// finish saves the answer and prints the result.
static inline void finish(double value, long iterations, const double *answer, size_t count) {
	FILE *f = open_file(folder, "answer", "wb");
	if (fwrite(answer, sizeof(double), count, f) != count || fclose(f)) fail("the answer was not saved");
	printf("%.9g %ld\n", value, iterations);
}

// start_threads keeps the start of the OpenMP runtime out of a first call, as that of Go's is.
static inline void start_threads(void) {
#ifdef _OPENMP
	static volatile int started;
#pragma omp parallel
	started = 1;
#endif
}

static inline double now(void) {
	struct timespec t;
	clock_gettime(CLOCK_MONOTONIC, &t);
	return t.tv_sec + 1e-9 * t.tv_nsec;
}

static inline bool metric_is(const char *name) { return same(getenv("PEERS_METRIC"), name); }

static inline void give_up(int signal_number) {
	(void)signal_number;
	const char message[] = "capped\n";
	_exit(write(STDOUT_FILENO, message, sizeof message - 1) < 0);
}

// start_clock returns the time, and sets a timer that ends the process at its cap.
static inline double start_clock(void) {
	const char *text = getenv("PEERS_CAP");
	double cap = text ? atof(text) : 0;
	struct itimerval timer = {{0, 0}, {0, 0}};
	timer.it_value.tv_sec = (time_t)cap;
	timer.it_value.tv_usec = (suseconds_t)(1e6 * (cap - (time_t)cap));
	signal(SIGALRM, give_up);
	setitimer(ITIMER_REAL, &timer, NULL);
	return now();
}

static inline double stop_clock(double started) {
	double took = now() - started;
	signal(SIGALRM, SIG_IGN);
	return took;
}

static inline double first_seconds(void (*call)(void)) {
	start_threads();
	double started = start_clock();
	call();
	return stop_clock(started);
}

static inline int ascending(const void *a, const void *b) {
	double x = *(const double *)a, y = *(const double *)b;
	return (x > y) - (x < y);
}

static inline double warm_seconds(void (*call)(void)) {
	const double total_time = 0.4, min_sample = 1e-3, max_warm_up = 2;
	double samples[1000]; // Over total_time / min_sample are never taken.
	int count = 0;
	long calls = 1;
	bool warm = false;
	for (double spent = 0; spent < total_time; warm = true) {
		double started = now();
		for (long i = 0; i < calls; i++) call();
		double took = now() - started;
		if (took < min_sample) {
			calls *= 2;
		} else if (warm || took > max_warm_up) {
			samples[count++] = took / calls;
			spent += took;
		}
	}
	qsort(samples, count, sizeof *samples, ascending);
	return samples[(count - 1) / 2];
}

static inline double status_bytes(const char *field) {
	FILE *f = open_file("/proc/self", "status", "r");
	char line[256];
	double kibibytes = -1;
	while (fgets(line, sizeof line, f)) {
		if (strncmp(line, field, strlen(field)) == 0) kibibytes = atof(line + strlen(field));
	}
	fclose(f);
	if (kibibytes < 0) fail("Linux does not tell the resident memory");
	return 1024 * kibibytes;
}

static inline double added_bytes(void (*call)(void)) {
	const char *reset_peak = "5";
	start_threads();
	malloc_trim(0);
	FILE *f = open_file("/proc/self", "clear_refs", "w");
	if (fputs(reset_peak, f) < 0 || fclose(f)) fail("the peak memory was not reset");
	double before = status_bytes("VmRSS:");
	first_seconds(call);
	return status_bytes("VmHWM:") - before;
}

// measure returns the metric for a call.
static inline double measure(void (*call)(void)) {
	if (metric_is("warm")) return warm_seconds(call);
	if (metric_is("memory")) return added_bytes(call);
	return first_seconds(call);
}
