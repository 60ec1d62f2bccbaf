// MKL's PARDISO. The work is solve, refactor or substitute, as in cholmod.c. The variant is
// the ordering: amd (its own minimum degree), metis or parallel-metis. With +two-level it
// takes its two-level factorisation.
#include "side.h"
#include <mkl.h>

static struct csr a;
static struct csr given; // the new values
static double *b, *x;
static void *handle[64];
static MKL_INT options[64]; // The zeros ask for no refinement, as CHOLMOD has none.

enum phase { all_phases = 13, factorisation = 22, substitution = 33 };

static MKL_INT ordering(void) {
	if (variant_has("amd")) return 0;
	return variant_has("parallel-metis") ? 3 : 2;
}

static void configure(void) {
	options[0] = 1; // The options are given.
	options[1] = ordering();
	options[23] = variant_has("two-level");
	options[34] = 1; // Indices count from 0.
}

static void run(MKL_INT phase) {
	const MKL_INT one = 1, positive_definite = 2, silent = 0, size = n;
	MKL_INT unused, error;
	pardiso(handle, &one, &one, &positive_definite, &phase, &size, a.vals, a.ptr, a.cols,
		&unused, &one, options, &silent, b, x, &error);
	if (error) fail("the factorisation or the solve failed");
}

static void solve(void) {
	keep_triangle(a, upper_triangle); // PARDISO takes nothing else.
	run(all_phases);
}

static void refactor(void) {
	refill_triangle(a, given, upper_triangle);
	run(factorisation);
}

static void substitute(void) { run(substitution); }

int main(int argc, char **argv) {
	begin(argc, argv);
	a = load_sparse();
	b = load_doubles("b", n);
	x = new_doubles(n);
	configure();
	cblas_dscal(1, 0.5, x, 1); // MKL loads its kernels at the first call, and loading is timed for no one.

	double value = 0;
	if (same(work, "solve")) {
		value = measure(solve);
	} else if (same(work, "refactor")) {
		given = load_sparse();
		double_diagonal(a);
		first_seconds(solve); // for its cap
		value = measure(refactor);
		substitute();
	} else if (same(work, "substitute")) {
		first_seconds(solve);
		value = measure(substitute);
	} else {
		fail("there is no such work");
	}
	finish(value, 1, x, n);
}
