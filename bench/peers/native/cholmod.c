// CHOLMOD. The work is:
//
//	solve       from the rows to x: the ordering, the analysis, the factorisation and one solve
//	refactor    from new values in both triangles to their factor
//	substitute  one solve with a factor
//	entries     the size of the factor, in place of a time
//
// The variant is the one ordering that it tries, amd or metis, and then any of these:
//
//	+whole       it is handed both triangles and ignores one, which otherwise is cut away first
//	+upper       it reads the upper triangle by rows, which saves a thin factor one transposition
//	+simplicial  it stores the finished factor by columns, without the supernodes' padding
#include "side.h"
#include <suitesparse/cholmod.h>

static cholmod_common common;
static struct csr rows;  // a's storage
static struct csr given; // the new values
static enum triangle triangle; // by rows, so CHOLMOD sees the other by columns
static cholmod_sparse a;
static cholmod_dense b, *x;
static cholmod_factor *l;

static void factorise(void) {
	if (!cholmod_factorize(&a, l, &common) || common.status != CHOLMOD_OK) fail("the factorisation failed");
}

static void substitute(void) {
	static cholmod_dense *y, *e; // Like x, this workspace is kept for the next call.
	if (!cholmod_solve2(CHOLMOD_A, l, &b, NULL, &x, NULL, &y, &e, &common)) fail("the solve failed");
}

static void solve(void) {
	if (!variant_has("whole")) keep_triangle(rows, triangle);
	l = cholmod_analyze(&a, &common);
	if (!l) fail("the analysis failed");
	factorise();
	substitute();
}

static void refactor(void) {
	if (variant_has("whole")) {
		a.x = given.vals;
	} else {
		refill_triangle(rows, given, triangle);
	}
	factorise();
}

static void configure(void) {
	cholmod_start(&common);
	common.nmethods = 1;
	common.method[0].ordering = variant_has("metis") ? CHOLMOD_METIS : CHOLMOD_AMD;
	if (variant_has("simplicial")) {
		common.final_asis = false;
		common.final_super = false;
		common.final_resymbol = true;
	}
}

int main(int argc, char **argv) {
	begin(argc, argv);
	rows = load_sparse();
	triangle = variant_has("upper") ? upper_triangle : lower_triangle;
	a = (cholmod_sparse){
		.nrow = n, .ncol = n, .nzmax = nonzeros,
		.p = rows.ptr, .i = rows.cols, .x = rows.vals,
		.stype = triangle == lower_triangle ? 1 : -1, .sorted = true, .packed = true,
		.itype = CHOLMOD_INT, .xtype = CHOLMOD_REAL, .dtype = CHOLMOD_DOUBLE,
	};
	b = (cholmod_dense){
		.nrow = n, .ncol = 1, .nzmax = n, .d = n, .x = load_doubles("b", n),
		.xtype = CHOLMOD_REAL, .dtype = CHOLMOD_DOUBLE,
	};
	configure();

	double value = 0;
	if (same(work, "solve")) {
		value = measure(solve);
	} else if (same(work, "refactor")) {
		given = load_sparse();
		double_diagonal(rows);
		first_seconds(solve); // for its cap
		value = measure(refactor);
		substitute();
	} else if (same(work, "substitute")) {
		first_seconds(solve);
		value = measure(substitute);
	} else if (same(work, "entries")) {
		first_seconds(solve);
		value = common.lnz;
	} else {
		fail("there is no such work");
	}
	finish(value, 1, x->x, n);
}
