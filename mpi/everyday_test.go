package mpi

import (
	"testing"

	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/internal/testkit/systems"
	"github.com/flexquad/flexquad/precond"
	"github.com/flexquad/flexquad/sparse"
)

// ownRows returns this rank's part of a small matrix.
func ownRows(a *sparse.Sym) (part *Matrix, lo, hi int) {
	n := a.Dim()
	lo, hi = n*job.rank/job.size, n*(job.rank+1)/job.size
	rowPtr := []int{0}
	var cols []int
	var vals []float64
	for i := lo; i < hi; i++ {
		for j := range n {
			if v := a.At(i, j); v != 0 {
				cols, vals = append(cols, j), append(vals, v)
			}
		}
		rowPtr = append(rowPtr, len(cols))
	}
	return check.Must(NewSparse(job, rowPtr, cols, vals)), lo, hi
}

func TestRanksSolvePenaltiesAndSingularSystems(t *testing.T) {
	if job == nil {
		t.Skip("only within a job")
	}
	for _, s := range []systems.System{
		systems.Penalty(12, 12, 1e30),
		systems.Penalty(12, 12, 1e6),
		systems.Components(check.Rand(1), 60, 1, 45, 20),
	} {
		a, lo, hi := ownRows(s.A)
		multigrid := func(own precond.Matrix) (*precond.Preconditioner, error) {
			return precond.Multigrid(t.Context(), own, precond.Options{})
		}
		cholesky := func(own precond.Matrix) (*precond.Preconditioner, error) {
			return precond.Cholesky(t.Context(), own, precond.Options{})
		}
		for _, m := range []flex.Preconditioner{
			nil, check.Must(Jacobi(a)), check.Must(Block(a, precond.IncompleteCholesky)),
			check.Must(Block(a, multigrid)), check.Must(Block(a, cholesky)),
		} {
			x := make([]float64, s.A.Dim())
			check.Must(flex.Solve(t.Context(), a, x[lo:hi], s.B[lo:hi], flex.Options{Precond: m, Sum: job.Sum}))
			check.OK(t, job.Sum(x))
			check.Close(t, "x", x, s.X, 1e-5)
		}
	}
}

// A solution that lies in the span of the fixed columns is found at once.
func TestRanksShareFixedColumns(t *testing.T) {
	if job == nil {
		t.Skip("only within a job")
	}
	s := systems.Penalty(9, 9, 1)
	a, lo, hi := ownRows(s.A)
	other, x := check.Normals(check.Rand(1), len(s.X)), make([]float64, len(s.X))
	method := flex.Method{Directions: []flex.Direction{flex.Gradient(), flex.Step(), flex.Fixed(other[lo:hi], s.X[lo:hi])}}
	res := check.Must(flex.Solve(t.Context(), a, x[lo:hi], s.B[lo:hi], flex.Options{Method: method, Sum: job.Sum}))
	check.OK(t, job.Sum(x))
	if res.Iterations > 1 || check.Distance(x, s.X) > 1e-10 {
		t.Errorf("%+v", res)
	}
}
