// OpenBLAS and its LAPACK. The variant is the triangle that it reads, upper or lower.
// With no arguments it prints the core that OpenBLAS picked.
#include "side.h"
#include <cblas.h>
#include <lapacke.h>
#include <math.h>

static double *a, *b, *start, *x;
static double *r, *p, *q; // CG's vectors
static double *c;         // the result of a matrix product
static enum CBLAS_UPLO triangle;
static long iterations;
static long rhs_count = 1;

static void copy(double *dst, const double *src) { memcpy(dst, src, n * sizeof(double)); }
static void symv(double *y, const double *v) { cblas_dsymv(CblasColMajor, triangle, n, 1, a, n, v, 1, 0, y, 1); }

static void product(void) { symv(x, b); }
static void dot(void) { x[0] = cblas_ddot(n, b, 1, start, 1); }
static void axpy(void) { cblas_daxpy(n, 0.5, b, 1, x, 1); }

static void cg(void) {
	double tol = fmax(rel_tol * cblas_dnrm2(n, b, 1), abs_tol);
	copy(x, start);
	copy(r, b);
	if (cblas_dnrm2(n, x, 1) > 0) {
		symv(q, x);
		cblas_daxpy(n, -1, q, 1, r, 1);
	}
	copy(p, r);
	double rr = cblas_ddot(n, r, 1, r, 1);
	for (iterations = 0; rr > tol * tol && iterations < 100 * n; iterations++) {
		symv(q, p);
		double alpha = rr / cblas_ddot(n, p, 1, q, 1);
		cblas_daxpy(n, alpha, p, 1, x, 1);
		cblas_daxpy(n, -alpha, q, 1, r, 1);
		double previous = rr;
		rr = cblas_ddot(n, r, 1, r, 1);
		cblas_dscal(n, rr / previous, p, 1);
		cblas_daxpy(n, 1, r, 1, p, 1);
	}
}

// The direct solves overwrite the matrix, so only their first call can be timed.

static char uplo(void) { return triangle == CblasUpper ? 'U' : 'L'; }

static void dposv(void) {
	if (LAPACKE_dposv_work(LAPACK_COL_MAJOR, uplo(), n, rhs_count, a, n, x, n)) fail("dposv failed");
}

static void dsposv(void) {
	int steps;
	float *single = malloc(n * (n + 1) * sizeof(float));
	if (LAPACKE_dsposv_work(LAPACK_COL_MAJOR, uplo(), n, 1, a, n, b, n, x, n, r, single, &steps)) fail("dsposv failed");
}

// dpotri overwrites the factor with the inverse.
static void dpotri(void) {
	if (LAPACKE_dpotri_work(LAPACK_COL_MAJOR, uplo(), n, a, n)) fail("dpotri failed");
}

// set_right_hand_sides puts those of System.RightHandSide in x.
static void set_right_hand_sides(long count) {
	const long rotation = 97;
	rhs_count = count;
	x = new_doubles(n * count);
	for (long j = 0; j < count; j++) {
		for (long i = 0; i < n; i++) x[j * n + i] = b[(i + j * rotation) % n];
	}
}

// The matrix products take A for their operands, and gram takes only its first columns.

static long gram_columns(void) { return n * 5 / 8; }
static void gemm(void) { cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, n, n, n, 1, a, n, a, n, 0, c, n); }
static void gram(void) { cblas_dsyrk(CblasRowMajor, triangle, CblasTrans, gram_columns(), n, 1, a, n, 0, c, gram_columns()); }

int main(int argc, char **argv) {
	if (argc == 1) {
		printf("OpenBLAS picked the core %s\n", openblas_get_corename());
		return 0;
	}
	begin(argc, argv);
	triangle = same(variant, "upper") ? CblasUpper : CblasLower;
	a = load_doubles("a", n * n);
	b = load_doubles("b", n);
	start = load_doubles("start", n);
	x = new_doubles(n);
	r = new_doubles(n);
	p = new_doubles(n);
	q = new_doubles(n);

	double seconds = 0;
	long length = n; // of the answer
	if (same(work, "product")) {
		seconds = measure(product);
	} else if (same(work, "dot")) {
		seconds = measure(dot);
		length = 1;
	} else if (same(work, "axpy")) {
		seconds = measure(axpy);
		copy(x, start);
		axpy();
	} else if (same(work, "cg")) {
		seconds = measure(cg);
	} else if (same(work, "dsposv")) {
		seconds = measure(dsposv);
	} else if (same(work, "dposv") || same(work, "dposv-many")) {
		set_right_hand_sides(same(work, "dposv") ? 1 : 1000);
		seconds = measure(dposv);
		length = n * rhs_count;
	} else if (same(work, "dpotri")) {
		if (LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, uplo(), n, a, n)) fail("dpotrf failed");
		seconds = measure(dpotri);
		symv(x, b);
	} else if (same(work, "gemm")) {
		c = new_doubles(n * n);
		seconds = measure(gemm);
		cblas_dgemv(CblasRowMajor, CblasNoTrans, n, n, 1, c, n, b, 1, 0, x, 1);
	} else if (same(work, "gram")) {
		length = gram_columns();
		c = new_doubles(length * length);
		seconds = measure(gram);
		cblas_dsymv(CblasRowMajor, triangle, length, 1, c, length, b, 1, 0, x, 1);
	} else {
		fail("there is no such work");
	}
	finish(seconds, iterations, x, length);
}
