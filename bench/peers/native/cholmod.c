// CHOLMOD. The work is:
//
//	solve       from the rows to x: the ordering, the analysis, the factorisation and one solve
//	refactor    from new values in both triangles to their factor
//	substitute  one solve with a factor
//	contacts    doubling 16 diagonal entries and halving them again, one at a time
//	entries     the size of the factor, in place of a time
//
// The variant is the one ordering that it tries, amd or metis, and then any of these:
//
//	+whole       it is handed both triangles and ignores one, which otherwise is cut away first
//	+upper       it reads the upper triangle by rows, which saves a thin factor one transposition
//	+simplicial  it stores the finished factor by columns, without the supernodes' padding
#include "side.h"
#include <math.h>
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

enum { contact_count = 16 };
static cholmod_sparse *contacts[contact_count]; // each one's v, in the factor's order

static int contact_row(int k) { return (2L * k + 1) * n / (2 * contact_count); }

static double *diagonal_entry(struct csr m, int i) {
	int k = m.ptr[i];
	while (m.cols[k] != i) k++;
	return &m.vals[k];
}

static void change_contacts(bool add) {
	for (int k = 0; k < contact_count; k++) {
		if (!cholmod_updown(add, contacts[k], l, &common)) fail("the change failed");
	}
}

static void add_and_remove_contacts(void) {
	change_contacts(true);
	change_contacts(false);
}

// start_contacts factorises A with the contacts and removes them, so the answer is right only if that works.
static void start_contacts(void) {
	double roots[contact_count];
	for (int k = 0; k < contact_count; k++) {
		double *entry = diagonal_entry(rows, contact_row(k));
		roots[k] = sqrt(*entry);
		*entry *= 2;
	}
	solve();
	for (int k = 0; k < contact_count; k++) {
		int place = 0;
		while (((int *)l->Perm)[place] != contact_row(k)) place++;
		cholmod_sparse *v = cholmod_allocate_sparse(n, 1, 1, true, true, 0, CHOLMOD_REAL, &common);
		((int *)v->p)[1] = 1;
		((int *)v->i)[0] = place;
		((double *)v->x)[0] = roots[k];
		contacts[k] = v;
	}
	change_contacts(false);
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
	} else if (same(work, "contacts")) {
		first_seconds(start_contacts);
		value = measure(add_and_remove_contacts);
		substitute();
	} else if (same(work, "entries")) {
		first_seconds(solve);
		value = common.lnz;
	} else {
		fail("there is no such work");
	}
	finish(value, 1, x->x, n);
}
