// CHOLMOD. The variant is the one ordering that it tries, amd or metis. With +whole it is
// handed both triangles and ignores one, which otherwise is cut away first. The work is:
//
//	solve     the ordering, the analysis, the factorisation and one solve
//	refactor  a second factorisation
//	entries   the size of the factor, in place of a time
#include "side.h"
#include <suitesparse/cholmod.h>

static cholmod_common common;
static struct csr rows; // a's storage
static cholmod_sparse a;
static cholmod_dense b, *x;
static cholmod_factor *l;

static void factorise(void) {
	if (!cholmod_factorize(&a, l, &common) || common.status != CHOLMOD_OK) fail("the factorisation failed");
}

static void substitute(void) {
	x = cholmod_solve(CHOLMOD_A, l, &b, &common);
	if (!x) fail("the solve failed");
}

static void solve(void) {
	// The lower triangle by rows is the upper one by columns, as CHOLMOD likes it.
	if (!variant_has("whole")) keep_triangle(rows, lower_triangle);
	l = cholmod_analyze(&a, &common);
	if (!l) fail("the analysis failed");
	factorise();
	substitute();
}

int main(int argc, char **argv) {
	begin(argc, argv);
	rows = load_sparse();
	a = (cholmod_sparse){
		.nrow = n, .ncol = n, .nzmax = nonzeros,
		.p = rows.ptr, .i = rows.cols, .x = rows.vals,
		.stype = 1, .sorted = true, .packed = true,
		.itype = CHOLMOD_INT, .xtype = CHOLMOD_REAL, .dtype = CHOLMOD_DOUBLE,
	};
	b = (cholmod_dense){
		.nrow = n, .ncol = 1, .nzmax = n, .d = n, .x = load_doubles("b", n),
		.xtype = CHOLMOD_REAL, .dtype = CHOLMOD_DOUBLE,
	};
	cholmod_start(&common);
	common.nmethods = 1;
	common.method[0].ordering = variant_has("metis") ? CHOLMOD_METIS : CHOLMOD_AMD;

	double value;
	if (same(work, "solve")) {
		value = measure(solve);
	} else if (same(work, "refactor")) {
		solve();
		value = measure(factorise);
		substitute();
	} else {
		first_seconds(solve); // for its cap
		value = common.lnz;
	}
	finish(value, 1, x->x, n);
}
