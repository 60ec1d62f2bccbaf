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
	rowPtr, cols, vals := []int{0}, []int{}, []float64{}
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
	for _, s := range []systems.System{systems.Penalty(12, 12, 1e30), systems.Penalty(12, 12, 1e6), systems.Components(check.Rand(1), 60, 1, 45, 20)} {
		a, lo, hi := ownRows(s.A)
		for _, m := range []flex.Preconditioner{nil, check.Must(Jacobi(a)), check.Must(Block(a, precond.IncompleteCholesky))} {
			x := make([]float64, s.A.Dim())
			check.Must(flex.Solve(t.Context(), a, x[lo:hi], s.B[lo:hi], flex.Options{Precond: m, Sum: job.Sum}))
			check.OK(t, job.Sum(x))
			check.Close(t, "x", x, s.X, 1e-5)
		}
	}
}
