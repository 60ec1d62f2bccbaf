// TAO's solvers for bounds, under mpiexec. The work is gpcg or tron, and the variant a preconditioner in the table below.
// It stops at the loosest of the tolerances 1e-2, 1e-4, … at which x is right; see internal/system/bounds.go.
#include "side.h"
#include <math.h>
#include <petsctao.h>

static const struct {
	const char *name, *options;
} preconditioners[] = {
	{"jacobi", "-pc_type jacobi"},
	{"icc", "-pc_type bjacobi -sub_pc_type icc"},
	{"hypre", "-pc_type hypre -pc_hypre_boomeramg_coarsen_type HMIS -pc_hypre_boomeramg_interp_type ext+i -pc_hypre_boomeramg_P_max 4"},
};

static PetscInt lo, hi; // this rank's rows
static Mat a;
static Vec b, want, error;
static double tolerance = 1e-2;

static PetscErrorCode wrap(double *whole, Vec *v) { return VecCreateMPIWithArray(PETSC_COMM_WORLD, 1, hi - lo, n, whole + lo, v); }

// load_bounds gives the infinities PETSc's own values.
static PetscErrorCode load_bounds(const char *name, Vec *v) {
	double *bounds = load_doubles(name, n);
	for (long i = 0; i < n; i++) bounds[i] = fmin(fmax(bounds[i], PETSC_NINFINITY), PETSC_INFINITY);
	return wrap(bounds, v);
}

static PetscErrorCode objective(Tao tao, Vec x, PetscReal *f, Vec gradient, void *context) {
	PetscReal along_gradient, along_b;
	PetscCall(MatMult(a, x, gradient));
	PetscCall(VecAXPY(gradient, -1, b));
	PetscCall(VecDot(x, gradient, &along_gradient));
	PetscCall(VecDot(x, b, &along_b));
	*f = (along_gradient - along_b) / 2;
	return PETSC_SUCCESS;
}

static PetscErrorCode hessian(Tao tao, Vec x, Mat h, Mat p, void *context) { return PETSC_SUCCESS; }

static PetscErrorCode test_convergence(Tao tao, void *context) {
	static PetscReal first_norm;
	PetscReal norm, miss, size;
	Vec x;
	PetscCall(TaoGetSolutionStatus(tao, NULL, NULL, &norm, NULL, NULL, NULL));
	if (first_norm == 0) first_norm = norm;
	if (norm > tolerance * first_norm) return TaoSetConvergedReason(tao, TAO_CONTINUE_ITERATING);
	while (norm <= tolerance * first_norm && tolerance > 0) tolerance /= 100;
	PetscCall(TaoGetSolution(tao, &x));
	PetscCall(VecWAXPY(error, -1, want, x));
	PetscCall(VecNorm(error, NORM_INFINITY, &miss));
	PetscCall(VecNorm(want, NORM_INFINITY, &size));
	bool ends = miss <= 1e-4 * size || tolerance < 1e-15;
	return TaoSetConvergedReason(tao, ends ? TAO_CONVERGED_USER : TAO_CONTINUE_ITERATING);
}

static PetscErrorCode build_matrix(struct csr rows) {
	if (nonzeros == 0) return MatCreateSeqDense(PETSC_COMM_WORLD, n, n, rows.vals, &a);
	if (hi - lo == n) return MatCreateSeqAIJWithArrays(PETSC_COMM_WORLD, n, n, rows.ptr, rows.cols, rows.vals, &a);
	int first = rows.ptr[lo];
	for (int i = lo; i <= hi; i++) rows.ptr[i] -= first;
	return MatCreateMPIAIJWithArrays(PETSC_COMM_WORLD, hi - lo, hi - lo, n, n, rows.ptr + lo, rows.cols + first, rows.vals + first, &a);
}

int main(int argc, char **argv) {
	begin(argc, argv);
	PetscCall(PetscInitialize(NULL, NULL, NULL, NULL));
	PetscCall(MatInitializePackage());
	PetscCall(KSPInitializePackage());
	PetscCall(PCInitializePackage());
	PetscCall(TaoInitializePackage());
	for (size_t k = 0; k < sizeof preconditioners / sizeof *preconditioners; k++) {
		if (same(variant, preconditioners[k].name)) PetscCall(PetscOptionsInsertString(NULL, preconditioners[k].options));
	}
	int ranks, rank;
	PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
	PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
	lo = n * rank / ranks;
	hi = n * (rank + 1) / ranks;

	struct csr rows = {0};
	if (nonzeros > 0) rows = load_sparse();
	else rows.vals = load_doubles("a", n * n);
	double *own_part = new_doubles(n); // of x, with zeros elsewhere
	Vec x, lower, upper;
	PetscCall(wrap(own_part, &x));
	PetscCall(wrap(new_doubles(n), &error));
	PetscCall(wrap(load_doubles("b", n), &b));
	PetscCall(wrap(load_doubles("want", n), &want));
	PetscCall(load_bounds("lower", &lower));
	PetscCall(load_bounds("upper", &upper));
	PetscCallMPI(MPI_Barrier(PETSC_COMM_WORLD));

	Tao tao;
	KSP ksp;
	double started = start_clock();
	PetscCall(build_matrix(rows));
	PetscCall(MatSetOption(a, MAT_SPD, PETSC_TRUE));
	PetscCall(TaoCreate(PETSC_COMM_WORLD, &tao));
	PetscCall(TaoSetType(tao, work));
	PetscCall(TaoSetSolution(tao, x));
	PetscCall(TaoSetObjectiveAndGradient(tao, NULL, objective, NULL));
	PetscCall(TaoSetHessian(tao, a, a, hessian, NULL));
	PetscCall(TaoSetVariableBounds(tao, lower, upper));
	PetscCall(TaoSetConvergenceTest(tao, test_convergence, NULL));
	PetscCall(TaoSetFromOptions(tao));
	PetscCall(TaoGetKSP(tao, &ksp));
	PetscCall(KSPSetOptionsPrefix(ksp, NULL));
	PetscCall(KSPSetFromOptions(ksp));
	PetscCall(TaoSolve(tao));
	double seconds = stop_clock(started);

	PetscInt iterations;
	PetscCall(TaoGetIterationNumber(tao, &iterations));
	double *answer = new_doubles(n);
	PetscCallMPI(MPI_Reduce(own_part, answer, n, MPI_DOUBLE, MPI_SUM, 0, PETSC_COMM_WORLD));
	if (rank == 0) finish(seconds, iterations, answer, n);
	return PetscFinalize();
}
