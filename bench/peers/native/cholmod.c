// cholmod FOLDER solve|refactor|entries amd|default. A solve includes the ordering,
// and "entries" reports the factor's size in place of a time.
#include "side.h"
#include <cholmod.h>

static cholmod_common common;
static cholmod_sparse a;
static cholmod_dense b, *x;
static cholmod_factor *l;

static void refactor(void) {
	if (!cholmod_factorize(&a, l, &common) || common.status != CHOLMOD_OK) exit(1);
}

static void solve(void) {
	if (!(l = cholmod_analyze(&a, &common))) exit(1);
	refactor();
	x = cholmod_solve(CHOLMOD_A, l, &b, &common);
}

int main(int argc, char **argv) {
	if (argc < 4) return 2;
	begin(argv[1]);
	int *rows = load("rows", 4 * (n + 1)), *cols = load("cols", 4 * nonzeros), kept = 0;
	double *vals = load("a", 8 * nonzeros);
	for (int i = 0, from = 0; i < n; from = rows[++i], rows[i] = kept) // the upper triangle by columns, as CHOLMOD likes it
		for (int k = from; k < rows[i + 1] && cols[k] <= i; k++) cols[kept] = cols[k], vals[kept++] = vals[k];
	a = (cholmod_sparse){.nrow = n, .ncol = n, .nzmax = kept, .p = rows, .i = cols, .x = vals, .stype = 1, .itype = CHOLMOD_INT,
		.xtype = CHOLMOD_REAL, .dtype = CHOLMOD_DOUBLE, .sorted = 1, .packed = 1};
	b = (cholmod_dense){.nrow = n, .ncol = 1, .nzmax = n, .d = n, .x = load("b", 8 * n), .xtype = CHOLMOD_REAL, .dtype = CHOLMOD_DOUBLE};
	cholmod_start(&common);
	if (!strcmp(argv[3], "amd")) common.nmethods = 1, common.method[0].ordering = CHOLMOD_AMD;

	double result;
	if (!strcmp(argv[2], "solve")) result = measure(solve);
	else {
		solve();
		result = strcmp(argv[2], "entries") ? measure(refactor) : common.lnz;
		x = cholmod_solve(CHOLMOD_A, l, &b, &common);
	}
	finish(result, 1, x->x, n);
}
