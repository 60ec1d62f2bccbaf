// eigen FOLDER cg|jacobi-cg both|lower. Only with both triangles does Eigen use OpenMP.
#include "side.h"
#include <Eigen/Dense>
#include <Eigen/IterativeLinearSolvers>
#include <functional>

using namespace Eigen;

static std::function<void()> work;

template <int Triangles, class Preconditioner, class Matrix> static void solve(const Matrix &a) {
	VectorXd b = Map<VectorXd>((double *)load("b", 8 * n), n), start = Map<VectorXd>((double *)load("start", 8 * n), n), x;
	ConjugateGradient<typename Matrix::PlainObject, Triangles, Preconditioner> cg;
	cg.setTolerance(std::max(rel_tol, abs_tol / b.norm()));
	cg.setMaxIterations(100 * n);
	work = [&] { x = cg.compute(a).solveWithGuess(b, start); };
	double seconds = measure([] { work(); });
	finish(seconds, cg.iterations() + 1, x.data(), n);
}

template <class Matrix> static void choose(const Matrix &a, bool jacobi, bool both) {
	if (jacobi && both) solve<Lower | Upper, DiagonalPreconditioner<double>>(a);
	else if (jacobi) solve<Lower, DiagonalPreconditioner<double>>(a);
	else if (both) solve<Lower | Upper, IdentityPreconditioner>(a);
	else solve<Lower, IdentityPreconditioner>(a);
}

int main(int argc, char **argv) {
	if (argc < 4) return 2;
	begin(argv[1]);
	bool jacobi = !strcmp(argv[2], "jacobi-cg"), both = !strcmp(argv[3], "both");
	if (nonzeros == 0) {
		choose(Map<MatrixXd>((double *)load("a", 8 * n * n), n, n), jacobi, both);
	} else {
		int *rows = (int *)load("rows", 4 * (n + 1)), *cols = (int *)load("cols", 4 * nonzeros);
		choose(Map<SparseMatrix<double, RowMajor>>(n, n, nonzeros, rows, cols, (double *)load("a", 8 * nonzeros)), jacobi, both);
	}
}
