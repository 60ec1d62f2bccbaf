// MKL's PARDISO: the ordering, the analysis, the factorisation and one solve. The variant
// is the ordering: amd (its own minimum degree), metis or parallel-metis.
#include "side.h"
#include <mkl.h>

static struct csr a;
static double *b, *x;

static MKL_INT ordering(void) {
	if (same(variant, "amd")) return 0;
	return same(variant, "metis") ? 2 : 3;
}

static void solve(void) {
	keep_triangle(a, upper_triangle); // PARDISO takes nothing else.

	void *handle[64] = {0};
	MKL_INT options[64] = {0}; // The zeros ask for no refinement, as CHOLMOD has none.
	options[0] = 1;            // The options are given.
	options[1] = ordering();
	options[34] = 1; // Indices count from 0.

	const MKL_INT one = 1, positive_definite = 2, all_phases = 13, silent = 0, size = n;
	MKL_INT unused, error;
	pardiso(handle, &one, &one, &positive_definite, &all_phases, &size, a.vals, a.ptr, a.cols,
		&unused, &one, options, &silent, b, x, &error);
	if (error) fail("the factorisation failed");
}

int main(int argc, char **argv) {
	begin(argc, argv);
	a = load_sparse();
	b = load_doubles("b", n);
	x = new_doubles(n);
	cblas_dscal(1, 0.5, x, 1); // MKL loads its kernels at the first call, and loading is timed for no one.
	finish(measure(solve), 1, x, n);
}
