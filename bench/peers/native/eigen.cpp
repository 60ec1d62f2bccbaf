// Eigen's CG. The work is cg or jacobi-cg. The variant is the triangles that it reads,
// both or lower. Only with both does Eigen use OpenMP.
#include "side.h"
#include <Eigen/Dense>
#include <Eigen/IterativeLinearSolvers>
#include <functional>

using namespace Eigen;

static std::function<void()> timed; // measure takes a plain function, which can capture nothing.

template <int Triangles, class Preconditioner, class Matrix> static void solve(const Matrix &a) {
	VectorXd b = Map<VectorXd>(load_doubles("b", n), n);
	VectorXd start = Map<VectorXd>(load_doubles("start", n), n);
	VectorXd x;
	ConjugateGradient<typename Matrix::PlainObject, Triangles, Preconditioner> cg;
	cg.setTolerance(std::max(rel_tol, abs_tol / b.norm()));
	cg.setMaxIterations(100 * n);
	timed = [&] { x = cg.compute(a).solveWithGuess(b, start); };
	double seconds = measure([] { timed(); });
	finish(seconds, cg.iterations() + 1, x.data(), n); // Eigen does not count its last iteration.
}

template <class Preconditioner, class Matrix> static void choose_triangles(const Matrix &a) {
	if (same(variant, "both")) {
		solve<Lower | Upper, Preconditioner>(a);
	} else {
		solve<Lower, Preconditioner>(a);
	}
}

template <class Matrix> static void choose_preconditioner(const Matrix &a) {
	if (same(work, "jacobi-cg")) {
		choose_triangles<DiagonalPreconditioner<double>>(a);
	} else {
		choose_triangles<IdentityPreconditioner>(a);
	}
}

int main(int argc, char **argv) {
	begin(argc, argv);
	if (nonzeros == 0) {
		choose_preconditioner(Map<MatrixXd>(load_doubles("a", n * n), n, n));
	} else {
		csr a = load_sparse();
		choose_preconditioner(Map<SparseMatrix<double, RowMajor>>(n, n, nonzeros, a.ptr, a.cols, a.vals));
	}
}
