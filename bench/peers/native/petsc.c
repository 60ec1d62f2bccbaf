// mpirun petsc FOLDER cg|ic-cg aij|sbaij. On several ranks, ICC is one factor for each.
#include "side.h"
#include <petscksp.h>

int main(int argc, char **argv) {
	if (argc < 4) return 2;
	begin(argv[1]);
	PetscCall(PetscInitialize(NULL, NULL, NULL, NULL));
	int ranks, rank;
	MPI_Comm_size(PETSC_COMM_WORLD, &ranks);
	MPI_Comm_rank(PETSC_COMM_WORLD, &rank);
	PetscInt lo = n * rank / ranks, hi = n * (rank + 1) / ranks, size = hi - lo, iterations;
	PetscInt *rows = load("rows", 4 * (n + 1)), *cols = load("cols", 4 * nonzeros), widest = 0;
	double *vals = load("a", 8 * nonzeros), *rhs = load("b", 8 * n), *answer = vector(n), *all = vector(n);
	for (PetscInt i = lo; i < hi; i++) widest = PetscMax(widest, rows[i + 1] - rows[i]);

	Mat a;
	Vec x, b;
	PetscCall(MatCreate(PETSC_COMM_WORLD, &a));
	PetscCall(MatSetSizes(a, size, size, n, n));
	PetscCall(MatSetType(a, argv[3]));
	PetscCall(MatSeqAIJSetPreallocation(a, widest, NULL));
	PetscCall(MatMPIAIJSetPreallocation(a, widest, NULL, widest, NULL));
	PetscCall(MatSeqSBAIJSetPreallocation(a, 1, widest, NULL));
	PetscCall(MatMPISBAIJSetPreallocation(a, 1, widest, NULL, widest, NULL));
	if (!strcmp(argv[3], "sbaij")) PetscCall(MatSetOption(a, MAT_IGNORE_LOWER_TRIANGULAR, PETSC_TRUE));
	for (PetscInt i = lo; i < hi; i++) PetscCall(MatSetValues(a, 1, &i, rows[i + 1] - rows[i], cols + rows[i], vals + rows[i], INSERT_VALUES));
	PetscCall(MatAssemblyBegin(a, MAT_FINAL_ASSEMBLY));
	PetscCall(MatAssemblyEnd(a, MAT_FINAL_ASSEMBLY));
	PetscCall(MatSetOption(a, MAT_SYMMETRIC, PETSC_TRUE));
	PetscCall(VecCreateMPIWithArray(PETSC_COMM_WORLD, 1, size, n, rhs + lo, &b));
	PetscCall(VecCreateMPIWithArray(PETSC_COMM_WORLD, 1, size, n, answer + lo, &x));
	PetscCall(PetscOptionsSetValue(NULL, "-pc_type", !strcmp(argv[2], "cg") ? "none" : ranks == 1 ? "icc" : "bjacobi"));
	PetscCall(PetscOptionsSetValue(NULL, "-sub_pc_type", "icc"));

	double best = 1e300;
	for (int run = 0; run < 2; run++) {
		KSP ksp;
		MPI_Barrier(PETSC_COMM_WORLD);
		double before = now();
		PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
		PetscCall(KSPSetOperators(ksp, a, a));
		PetscCall(KSPSetType(ksp, KSPCG));
		PetscCall(KSPSetNormType(ksp, KSP_NORM_UNPRECONDITIONED));
		PetscCall(KSPSetTolerances(ksp, rel_tol, abs_tol, PETSC_DEFAULT, 100000));
		PetscCall(KSPSetFromOptions(ksp));
		PetscCall(KSPSolve(ksp, b, x));
		best = fmin(best, now() - before);
		PetscCall(KSPGetIterationNumber(ksp, &iterations));
		PetscCall(KSPDestroy(&ksp));
	}
	MPI_Reduce(answer, all, n, MPI_DOUBLE, MPI_SUM, 0, PETSC_COMM_WORLD);
	if (rank == 0) finish(best, iterations, all, n);
	return PetscFinalize();
}
