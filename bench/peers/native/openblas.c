// openblas FOLDER product|dot|axpy|cg|dposv|dsposv|dposv-many|gemm|gram upper|lower, or openblas alone for its version.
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

// The direct solves overwrite the matrix, so they are only ever timed cold.
static long count = 1; // of right-hand sides
static char uplo(void) { return triangle == CblasUpper ? 'U' : 'L'; }

static void dposv(void) {
	if (LAPACKE_dposv_work(LAPACK_COL_MAJOR, uplo(), n, count, a, n, x, n)) exit(1);
}

static void dsposv(void) {
	int steps;
	float *single = malloc(4 * n * (n + 1));
	if (LAPACKE_dsposv_work(LAPACK_COL_MAJOR, uplo(), n, 1, a, n, b, n, x, n, r, single, &steps)) exit(1);
}

// The multiplications take A for their operands, and Gram only its first columns.
static double *c;
static long gram_columns(void) { return n * 5 / 8; }
static void gemm(void) { cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, n, n, n, 1, a, n, a, n, 0, c, n); }
static void gram(void) { cblas_dsyrk(CblasRowMajor, triangle, CblasTrans, gram_columns(), n, 1, a, n, 0, c, gram_columns()); }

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
	else if (!strcmp(work, "dsposv")) seconds = measure(dsposv);
	else if (!strncmp(work, "dposv", 5)) {
		x = vector(n * (count = work[5] ? 1000 : 1));
		for (long k = 0; k < n * count; k++) x[k] = b[(k % n + k / n * 97) % n];
		seconds = measure(dposv);
	} else if (!strcmp(work, "gemm")) {
		c = vector(n * n), seconds = measure(gemm);
		cblas_dgemv(CblasRowMajor, CblasNoTrans, n, n, 1, c, n, b, 1, 0, x, 1);
	} else if (!strcmp(work, "gram")) {
		c = vector(n * n), seconds = measure(gram);
		cblas_dsymv(CblasRowMajor, triangle, gram_columns(), 1, c, gram_columns(), b, 1, 0, x, 1);
	} else {
		seconds = measure(axpy);
		memcpy(x, start, 8 * n);
		axpy();
	}
	finish(seconds, iterations, x, n * count);
}
