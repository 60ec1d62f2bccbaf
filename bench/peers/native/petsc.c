// PETSc's CG, under mpiexec. The work names a preconditioner in the table below. The
// variant sbaij stores one triangle of the matrix, and any other stores both.
#include "side.h"
#include <petscksp.h>
#include <petscsf.h>

#define HYPRE_HMIS \
	"-pc_type hypre -pc_hypre_boomeramg_coarsen_type HMIS -pc_hypre_boomeramg_interp_type ext+i -pc_hypre_boomeramg_P_max 4"

static const struct {
	const char *name, *options;
} preconditioners[] = {
	{"none", "-pc_type none"},
	{"jacobi", "-pc_type jacobi"},
	{"icc", "-pc_type bjacobi -sub_pc_type icc"}, // one factor for each rank
	{"gamg", "-pc_type gamg"},
	{"gamg-modes", "-pc_type gamg"},
	{"hypre", "-pc_type hypre"},
	{"hypre-hmis", HYPRE_HMIS},
	{"hypre-aggressive", HYPRE_HMIS " -pc_hypre_boomeramg_agg_nl 1 -pc_hypre_boomeramg_no_CF"
		" -pc_hypre_boomeramg_relax_type_down SOR/Jacobi -pc_hypre_boomeramg_relax_type_up backward-SOR/Jacobi"},
};

static PetscInt block;  // the unknowns of a node
static PetscInt lo, hi; // this rank's rows
static struct csr rows; // of all the ranks
static double *modes;

static const char *options_for_work(void) {
	for (size_t k = 0; k < sizeof preconditioners / sizeof *preconditioners; k++) {
		if (same(work, preconditioners[k].name)) return preconditioners[k].options;
	}
	fail("there is no such preconditioner");
	return NULL;
}

// wrap makes a vector of this rank's part of a whole array.
static PetscErrorCode wrap(double *whole, Vec *v) {
	return VecCreateMPIWithArray(PETSC_COMM_WORLD, block, hi - lo, n, whole + lo, v);
}

// give_modes attaches the system's modes to a, made orthonormal as PETSc wants them.
static PetscErrorCode give_modes(Mat a) {
	Vec basis[mode_count];
	for (int k = 0; k < mode_count; k++) {
		PetscCall(wrap(modes + k * n, &basis[k]));
		for (int j = 0; j < k; j++) {
			double along;
			PetscCall(VecDot(basis[k], basis[j], &along));
			PetscCall(VecAXPY(basis[k], -along, basis[j]));
		}
		PetscCall(VecNormalize(basis[k], NULL));
	}
	MatNullSpace space;
	PetscCall(MatNullSpaceCreate(PETSC_COMM_WORLD, PETSC_FALSE, mode_count, basis, &space));
	return MatSetNearNullSpace(a, space);
}

// split_rows leaves this rank's diagonal block in m, with its rows and columns counted
// from lo, and returns the rest of its rows.
static struct csr split_rows(struct csr m) {
	size_t most = m.ptr[hi] - m.ptr[lo] + 1; // Pages that stay untouched cost nothing.
	struct csr rest = {malloc((hi - lo + 1) * sizeof(int)), malloc(most * sizeof(int)), malloc(most * sizeof(double))};
	if (!rest.ptr || !rest.cols || !rest.vals) fail("out of memory");

	int start = m.ptr[lo], kept = 0, moved = 0;
	rest.ptr[0] = 0;
	for (int i = lo; i < hi; i++) {
		int end = m.ptr[i + 1];
		for (int k = start; k < end; k++) {
			int j = m.cols[k];
			if (j >= lo && j < hi) {
				m.cols[kept] = j - lo;
				m.vals[kept++] = m.vals[k];
			} else {
				rest.cols[moved] = j;
				rest.vals[moved++] = m.vals[k];
			}
		}
		m.ptr[i + 1 - lo] = kept;
		rest.ptr[i + 1 - lo] = moved;
		start = end;
	}
	return rest;
}

// build_matrix makes a matrix that uses the arrays where they lie, which is PETSc's quickest way.
static PetscErrorCode build_matrix(Mat *a) {
	PetscInt count = hi - lo;
	if (count == n) {
		PetscCall(MatCreateSeqAIJWithArrays(PETSC_COMM_WORLD, n, n, rows.ptr, rows.cols, rows.vals, a));
	} else {
		struct csr rest = split_rows(rows);
		PetscCall(MatCreateMPIAIJWithSplitArrays(PETSC_COMM_WORLD, count, count, n, n,
			rows.ptr, rows.cols, rows.vals, rest.ptr, rest.cols, rest.vals, a));
	}
	PetscCall(MatSetOption(*a, MAT_SPD, PETSC_TRUE));
	if (same(variant, "sbaij")) return MatConvert(*a, MATSBAIJ, MAT_INPLACE_MATRIX, a);
	PetscCall(MatSetBlockSize(*a, block));
	return same(work, "gamg-modes") ? give_modes(*a) : PETSC_SUCCESS;
}

// load_packages does a part of loading the library, which PETSc leaves until the first use.
static PetscErrorCode load_packages(void) {
	PetscCall(ISInitializePackage());
	PetscCall(PetscSFInitializePackage());
	PetscCall(MatInitializePackage());
	PetscCall(KSPInitializePackage());
	return PCInitializePackage();
}

// time_solve times the set-up and a solve from zero, and before them building a if it is NULL.
static PetscErrorCode time_solve(Mat *a, Vec b, Vec x, double *seconds, PetscInt *iterations) {
	const PetscReal divergence = 1e30; // CG's residual may rise far before it falls.
	const PetscInt max_iterations = 100000;
	KSP ksp;
	PetscCallMPI(MPI_Barrier(PETSC_COMM_WORLD));

	double started = start_clock();
	if (!*a) PetscCall(build_matrix(a));
	PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
	PetscCall(KSPSetOperators(ksp, *a, *a));
	PetscCall(KSPSetType(ksp, KSPCG));
	PetscCall(KSPSetNormType(ksp, KSP_NORM_UNPRECONDITIONED));
	PetscCall(KSPSetTolerances(ksp, rel_tol, abs_tol, divergence, max_iterations));
	PetscCall(KSPSetFromOptions(ksp));
	PetscCall(KSPSolve(ksp, b, x));
	*seconds = stop_clock(started);

	PetscCall(KSPGetIterationNumber(ksp, iterations));
	return KSPDestroy(&ksp);
}

int main(int argc, char **argv) {
	begin(argc, argv);
	PetscCall(PetscInitialize(NULL, NULL, NULL, NULL));
	PetscCall(load_packages());
	PetscCall(PetscOptionsInsertString(NULL, options_for_work()));
	int ranks, rank;
	PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
	PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));

	// Elasticity has six modes in three dimensions, and three in two.
	block = 1;
	if (mode_count == 6) block = 3;
	if (mode_count == 3) block = 2;
	long nodes = n / block;
	lo = nodes * rank / ranks * block;
	hi = nodes * (rank + 1) / ranks * block;

	Mat a = NULL;
	Vec b, x;
	double *own_part = new_doubles(n); // of x, with zeros elsewhere
	rows = load_sparse();
	modes = load_doubles("modes", n * mode_count);
	PetscCall(wrap(load_doubles("b", n), &b));
	PetscCall(wrap(own_part, &x));

	double seconds;
	PetscInt iterations;
	PetscCall(time_solve(&a, b, x, &seconds, &iterations));
	if (metric_is("warm")) PetscCall(time_solve(&a, b, x, &seconds, &iterations));

	double *answer = new_doubles(n);
	PetscCallMPI(MPI_Reduce(own_part, answer, n, MPI_DOUBLE, MPI_SUM, 0, PETSC_COMM_WORLD));
	if (rank == 0) finish(seconds, iterations, answer, n);
	return PetscFinalize();
}
