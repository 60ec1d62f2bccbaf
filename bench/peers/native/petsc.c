// PETSc's CG, under mpiexec. The work names a preconditioner in the table below. The
// variant sbaij stores one triangle of the matrix, and any other stores both.
#include "side.h"
#include <petscksp.h>

static const struct {
	const char *name, *options;
} preconditioners[] = {
	{"none", "-pc_type none"},
	{"jacobi", "-pc_type jacobi"},
	{"icc", "-pc_type bjacobi -sub_pc_type icc"}, // one factor for each rank
	{"gamg", "-pc_type gamg"},
	{"gamg-modes", "-pc_type gamg"},
	{"hypre", "-pc_type hypre"},
	{"hypre-hmis", "-pc_type hypre -pc_hypre_boomeramg_coarsen_type HMIS"
		" -pc_hypre_boomeramg_interp_type ext+i -pc_hypre_boomeramg_P_max 4"},
};

static PetscInt block;  // the unknowns of a node
static PetscInt lo, hi; // this rank's rows

static const char *options_for_work(void) {
	for (size_t k = 0; k < sizeof preconditioners / sizeof *preconditioners; k++) {
		if (same(work, preconditioners[k].name)) return preconditioners[k].options;
	}
	fail("there is no such preconditioner");
	return NULL;
}

static PetscErrorCode load_matrix(Mat *result) {
	struct csr m = load_sparse();
	PetscInt rows = hi - lo;
	PetscInt *own = new_ints(rows), *others = new_ints(rows); // each row's entries, by whose columns they are in
	for (PetscInt i = lo; i < hi; i++) {
		for (PetscInt k = m.ptr[i]; k < m.ptr[i + 1]; k++) {
			PetscInt *counts = m.cols[k] >= lo && m.cols[k] < hi ? own : others;
			counts[i - lo]++;
		}
	}

	Mat a;
	PetscCall(MatCreate(PETSC_COMM_WORLD, &a));
	PetscCall(MatSetSizes(a, rows, rows, n, n));
	if (same(variant, "sbaij")) {
		PetscCall(MatSetType(a, MATSBAIJ));
		PetscCall(MatSeqSBAIJSetPreallocation(a, 1, 0, own));
		PetscCall(MatMPISBAIJSetPreallocation(a, 1, 0, own, 0, others));
		PetscCall(MatSetOption(a, MAT_IGNORE_LOWER_TRIANGULAR, PETSC_TRUE));
	} else {
		PetscCall(MatSetType(a, MATAIJ));
		PetscCall(MatSetBlockSize(a, block));
		PetscCall(MatSeqAIJSetPreallocation(a, 0, own));
		PetscCall(MatMPIAIJSetPreallocation(a, 0, own, 0, others));
	}
	for (PetscInt i = lo; i < hi; i++) {
		PetscInt first = m.ptr[i];
		PetscCall(MatSetValues(a, 1, &i, m.ptr[i + 1] - first, m.cols + first, m.vals + first, INSERT_VALUES));
	}
	PetscCall(MatAssemblyBegin(a, MAT_FINAL_ASSEMBLY));
	PetscCall(MatAssemblyEnd(a, MAT_FINAL_ASSEMBLY));
	PetscCall(MatSetOption(a, MAT_SPD, PETSC_TRUE));
	*result = a;
	return PETSC_SUCCESS;
}

// wrap makes a vector of this rank's part of a whole array.
static PetscErrorCode wrap(double *whole, Vec *v) {
	return VecCreateMPIWithArray(PETSC_COMM_WORLD, block, hi - lo, n, whole + lo, v);
}

// give_modes attaches the system's modes to a, made orthonormal as PETSc wants them.
static PetscErrorCode give_modes(Mat a) {
	double *modes = load_doubles("modes", n * mode_count);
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

// time_solve times the set-up and a solve from zero.
static PetscErrorCode time_solve(Mat a, Vec b, Vec x, double *seconds, PetscInt *iterations) {
	const PetscReal divergence = 1e30; // CG's residual may rise far before it falls.
	const PetscInt max_iterations = 100000;
	KSP ksp;
	PetscCall(KSPInitializePackage()); // This is a part of loading the library.
	PetscCall(PCInitializePackage());
	PetscCallMPI(MPI_Barrier(PETSC_COMM_WORLD));

	double started = start_clock();
	PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
	PetscCall(KSPSetOperators(ksp, a, a));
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

	Mat a;
	Vec b, x;
	double *own_part = new_doubles(n); // of x, with zeros elsewhere
	PetscCall(load_matrix(&a));
	PetscCall(wrap(load_doubles("b", n), &b));
	PetscCall(wrap(own_part, &x));
	if (same(work, "gamg-modes")) PetscCall(give_modes(a));

	double seconds;
	PetscInt iterations;
	PetscCall(time_solve(a, b, x, &seconds, &iterations));
	if (metric_is("warm")) PetscCall(time_solve(a, b, x, &seconds, &iterations));

	double *answer = new_doubles(n);
	PetscCallMPI(MPI_Reduce(own_part, answer, n, MPI_DOUBLE, MPI_SUM, 0, PETSC_COMM_WORLD));
	if (rank == 0) finish(seconds, iterations, answer, n);
	return PetscFinalize();
}
