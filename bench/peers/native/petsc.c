// mpirun petsc FOLDER cg|jacobi|ic-cg|gamg|gamg-modes|hypre|hypre-hmis aij|sbaij.
// On several ranks, ICC is one factor for each.
#include "side.h"
#include <petscksp.h>

int main(int argc, char **argv) {
	if (argc < 4) return 2;
	begin(argv[1]);
	PetscCall(PetscInitialize(NULL, NULL, NULL, NULL));
	int ranks, rank;
	MPI_Comm_size(PETSC_COMM_WORLD, &ranks);
	MPI_Comm_rank(PETSC_COMM_WORLD, &rank);
	const char *work = argv[2];
	PetscInt block = modes == 6 ? 3 : modes == 3 ? 2 : 1; // elasticity has a node's unknowns together
	PetscInt lo = n / block * rank / ranks * block, hi = n / block * (rank + 1) / ranks * block, size = hi - lo, iterations;
	PetscInt *rows = load("rows", 4 * (n + 1)), *cols = load("cols", 4 * nonzeros);
	double *vals = load("a", 8 * nonzeros), *rhs = load("b", 8 * n), *answer = vector(n), *all = vector(n);
	PetscInt *own = allocate(4 * size), *others = allocate(4 * size);
	for (PetscInt i = lo; i < hi; i++)
		for (PetscInt k = rows[i]; k < rows[i + 1]; k++) (cols[k] >= lo && cols[k] < hi ? own : others)[i - lo]++;

	Mat a;
	Vec x, b;
	PetscCall(MatCreate(PETSC_COMM_WORLD, &a));
	PetscCall(MatSetSizes(a, size, size, n, n));
	PetscCall(MatSetType(a, argv[3]));
	if (strcmp(argv[3], "sbaij")) PetscCall(MatSetBlockSize(a, block));
	PetscCall(MatSeqAIJSetPreallocation(a, 0, own));
	PetscCall(MatMPIAIJSetPreallocation(a, 0, own, 0, others));
	PetscCall(MatSeqSBAIJSetPreallocation(a, 1, 0, own));
	PetscCall(MatMPISBAIJSetPreallocation(a, 1, 0, own, 0, others));
	if (!strcmp(argv[3], "sbaij")) PetscCall(MatSetOption(a, MAT_IGNORE_LOWER_TRIANGULAR, PETSC_TRUE));
	for (PetscInt i = lo; i < hi; i++) PetscCall(MatSetValues(a, 1, &i, rows[i + 1] - rows[i], cols + rows[i], vals + rows[i], INSERT_VALUES));
	PetscCall(MatAssemblyBegin(a, MAT_FINAL_ASSEMBLY));
	PetscCall(MatAssemblyEnd(a, MAT_FINAL_ASSEMBLY));
	PetscCall(MatSetOption(a, MAT_SYMMETRIC, PETSC_TRUE));
	PetscCall(VecCreateMPIWithArray(PETSC_COMM_WORLD, 1, size, n, rhs + lo, &b));
	PetscCall(VecCreateMPIWithArray(PETSC_COMM_WORLD, 1, size, n, answer + lo, &x));
	const char *options = "-pc_type none";
	if (!strcmp(work, "jacobi")) options = "-pc_type jacobi";
	if (!strcmp(work, "ic-cg")) options = ranks == 1 ? "-pc_type icc" : "-pc_type bjacobi -sub_pc_type icc";
	if (!strncmp(work, "gamg", 4)) options = "-pc_type gamg";
	if (!strcmp(work, "hypre")) options = "-pc_type hypre";
	if (!strcmp(work, "hypre-hmis"))
		options = "-pc_type hypre -pc_hypre_boomeramg_coarsen_type HMIS -pc_hypre_boomeramg_interp_type ext+i -pc_hypre_boomeramg_P_max 4";
	PetscCall(PetscOptionsInsertString(NULL, options));
	if (!strcmp(work, "gamg-modes")) {
		double *values = load("modes", 8 * n * modes);
		Vec basis[modes];
		MatNullSpace space;
		for (int k = 0; k < modes; k++) {
			PetscCall(VecCreateMPIWithArray(PETSC_COMM_WORLD, block, size, n, values + k * n + lo, &basis[k]));
			for (int j = 0; j < k; j++) {
				double along;
				PetscCall(VecDot(basis[k], basis[j], &along));
				PetscCall(VecAXPY(basis[k], -along, basis[j]));
			}
			PetscCall(VecNormalize(basis[k], NULL));
		}
		PetscCall(MatNullSpaceCreate(PETSC_COMM_WORLD, PETSC_FALSE, modes, basis, &space));
		PetscCall(MatSetNearNullSpace(a, space));
	}

	double best = 1e300;
	for (int run = 0; run < (cold() ? 1 : 2); run++) {
		KSP ksp;
		MPI_Barrier(PETSC_COMM_WORLD);
		double before = start_clock();
		PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
		PetscCall(KSPSetOperators(ksp, a, a));
		PetscCall(KSPSetType(ksp, KSPCG));
		PetscCall(KSPSetNormType(ksp, KSP_NORM_UNPRECONDITIONED));
		PetscCall(KSPSetTolerances(ksp, rel_tol, abs_tol, PETSC_DEFAULT, 100000));
		PetscCall(KSPSetFromOptions(ksp));
		PetscCall(KSPSolve(ksp, b, x));
		best = fmin(best, stop_clock(before));
		PetscCall(KSPGetIterationNumber(ksp, &iterations));
		PetscCall(KSPDestroy(&ksp));
	}
	MPI_Reduce(answer, all, n, MPI_DOUBLE, MPI_SUM, 0, PETSC_COMM_WORLD);
	if (rank == 0) finish(best, iterations, all, n);
	return PetscFinalize();
}
