// What the C and C++ sides share: the problem's files (see problem.go) and the
// timing rule (see timing.go).
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <signal.h>
#include <sys/time.h>
#include <time.h>
#include <unistd.h>

static long n, modes, nonzeros; // nonzeros is 0 for a dense matrix
static double rel_tol, abs_tol;
static const char *folder;

// Large arrays go on huge pages, as flexquad's do.
static inline void *allocate(size_t bytes) {
	const size_t huge = 2 << 20;
	void *p = NULL;
	if (posix_memalign(&p, bytes < huge ? 64 : huge, bytes + 64)) {
		perror("allocate");
		exit(1);
	}
	if (bytes >= huge) madvise(p, bytes, MADV_HUGEPAGE);
	return memset(p, 0, bytes);
}

static inline double *vector(size_t count) { return (double *)allocate(8 * count); }

static inline FILE *open_file(const char *name, const char *mode) {
	char path[4096];
	snprintf(path, sizeof path, "%s/%s", folder, name);
	FILE *f = fopen(path, mode);
	if (!f) {
		perror(path);
		exit(1);
	}
	return f;
}

static inline void *load(const char *name, size_t bytes) {
	void *p = allocate(bytes);
	FILE *f = open_file(name, "rb");
	if (fread(p, 1, bytes, f) != bytes) exit(1);
	fclose(f);
	return p;
}

static inline void begin(const char *dir) {
	folder = dir;
	FILE *f = open_file("shape", "r");
	if (fscanf(f, "%ld %ld %lf %lf %ld", &n, &nonzeros, &rel_tol, &abs_tol, &modes) != 5) exit(1);
	fclose(f);
}

static inline double now(void) {
	struct timespec t;
	clock_gettime(CLOCK_MONOTONIC, &t);
	return t.tv_sec + 1e-9 * t.tv_nsec;
}

static inline int ascending(const void *a, const void *b) {
	return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

// A cold run times the first call in the process.
static inline int cold(void) { return getenv("PEERS_COLD") != NULL; }

static inline void give_up(int signal) { _exit(write(1, "capped\n", 7) + signal < 0); }

// start_clock returns the time, and ends the process once it has passed its cap.
static inline double start_clock(void) {
	double cap = getenv("PEERS_CAP") ? atof(getenv("PEERS_CAP")) : 0;
	struct itimerval timer = {{0, 0}, {(time_t)cap, (suseconds_t)(1e6 * (cap - (time_t)cap))}};
	signal(SIGALRM, give_up);
	setitimer(ITIMER_REAL, &timer, NULL);
	return now();
}

static inline double stop_clock(double started) {
	double took = now() - started;
	signal(SIGALRM, SIG_IGN);
	return took;
}

// measure returns the median seconds for a call of work.
static inline double measure(void (*work)(void)) {
	if (cold()) {
		double started = start_clock();
		work();
		return stop_clock(started);
	}
	double samples[1000], spent = 0;
	int count = 0;
	for (long calls = 1, warm = 0; spent < 0.4; warm = 1) {
		double before = now();
		for (long i = 0; i < calls; i++) work();
		double took = now() - before;
		if (took < 1e-3) calls *= 2;
		else if (warm || took > 2) samples[count++] = took / calls, spent += took;
	}
	qsort(samples, count, sizeof *samples, ascending);
	return samples[(count - 1) / 2];
}

static inline void finish(double seconds, long iterations, const double *answer, size_t count) {
	FILE *f = open_file("answer", "wb");
	if (fwrite(answer, 8, count, f) != count || fclose(f)) exit(1);
	printf("%g %ld\n", seconds, iterations);
}
