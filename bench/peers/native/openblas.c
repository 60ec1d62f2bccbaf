// openblas FOLDER product|dot|axpy|cg|dposv upper|lower, or openblas alone for its version.
#include "side.h"
#include <cblas.h>
#include <lapacke.h>
#include <math.h>

static double *a, *b, *start, *x, *r, *p, *q;
static enum CBLAS_UPLO triangle;
static long iterations;

static void symv(double *y, const double *v) { cblas_dsymv(CblasColMajor, triangle, n, 1, a, n, v, 1, 0, y, 1); }
static void product(void) { symv(x, b); }
static void dot(void) { x[0] = cblas_ddot(n, b, 1, start, 1); }
static void axpy(void) { cblas_daxpy(n, 0.5, b, 1, x, 1); }

static void cg(void) {
	double tol = fmax(rel_tol * cblas_dnrm2(n, b, 1), abs_tol);
	memcpy(x, start, 8 * n);
	memcpy(r, b, 8 * n);
	if (cblas_dnrm2(n, x, 1) > 0) {
		symv(q, x);
		cblas_daxpy(n, -1, q, 1, r, 1);
	}
	memcpy(p, r, 8 * n);
	double rr = cblas_ddot(n, r, 1, r, 1);
	for (iterations = 0; rr > tol * tol && iterations < 100 * n; iterations++) {
		symv(q, p);
		double alpha = rr / cblas_ddot(n, p, 1, q, 1), before = rr;
		cblas_daxpy(n, alpha, p, 1, x, 1);
		cblas_daxpy(n, -alpha, q, 1, r, 1);
		rr = cblas_ddot(n, r, 1, r, 1);
		cblas_dscal(n, rr / before, p, 1);
		cblas_daxpy(n, 1, r, 1, p, 1);
	}
}

// dposv overwrites the matrix. Restoring it is not timed.
static double dposv(void) {
	double *factor = vector(n * n), samples[1000], begun = now();
	int count = 0;
	while (count < 1000 && (count < (n > 5000 ? 1 : 3) || now() - begun < 0.4)) {
		memcpy(factor, a, 8 * n * n);
		memcpy(x, b, 8 * n);
		double before = now();
		if (LAPACKE_dposv_work(LAPACK_COL_MAJOR, triangle == CblasUpper ? 'U' : 'L', n, 1, factor, n, x, n)) exit(1);
		samples[count++] = now() - before;
	}
	qsort(samples, count, sizeof *samples, ascending);
	return samples[(count - 1) / 2];
}

int main(int argc, char **argv) {
	if (argc < 4) return printf("%s; it picked the core %s\n", openblas_get_config(), openblas_get_corename()) < 0;
	begin(argv[1]);
	const char *work = argv[2];
	triangle = strcmp(argv[3], "upper") ? CblasLower : CblasUpper;
	a = load("a", 8 * n * n), b = load("b", 8 * n), start = load("start", 8 * n);
	x = vector(n), r = vector(n), p = vector(n), q = vector(n);
	double seconds;
	if (!strcmp(work, "product")) seconds = measure(product);
	else if (!strcmp(work, "dot")) seconds = measure(dot);
	else if (!strcmp(work, "cg")) seconds = measure(cg);
	else if (!strcmp(work, "dposv")) seconds = dposv();
	else {
		seconds = measure(axpy);
		memcpy(x, start, 8 * n);
		axpy();
	}
	finish(seconds, iterations, x, n);
}
