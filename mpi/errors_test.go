package mpi

import (
	"math"
	"testing"

	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/precond"
)

func TestRanksAllGetTheKindOfAnError(t *testing.T) {
	if job == nil {
		t.Skip("only within a job")
	}
	of := check.ErrorOf[*Matrix]
	last := job.size - 1

	// Each rank has one row, with 1 on the diagonal. The last has one more entry.
	withEntry := func(column int, v float64) (*Matrix, error) {
		if job.rank != last {
			return NewSparse(job, []int{0, 1}, []int{job.rank}, []float64{1})
		}
		return NewSparse(job, []int{0, 2}, []int{last, column}, []float64{1, v})
	}
	negative := check.Must(withEntry(last, -2))

	type refusal struct {
		err, kind error
		words     string
	}
	refusals := []refusal{
		{of(NewSparse(job, nil, nil, nil)), flex.ErrInvalid, "no rank has a row"},
		{of(NewSparse(job, []int{0, 1}, nil, nil)), flex.ErrInvalid, "rowPtr must rise"},
		{of(withEntry(job.size, 1)), flex.ErrInvalid, "outside"},
		{of(withEntry(last, math.NaN())), flex.ErrNonFinite, "is NaN"},
		{of(withEntry(0, math.Inf(1))), flex.ErrNonFinite, "is +Inf"},
		{of(NewDense(job, -1, entry)), flex.ErrInvalid, "-1 rows"},
		{of(NewDense(job, math.MaxInt, entry)), flex.ErrTooLarge, "under 2³¹"},
		{of(NewDense(job, 1, nil)), flex.ErrInvalid, "nil"},
		{of(NewDense(job, 1, func(int, int) float64 { return math.NaN() })), flex.ErrNonFinite, "is NaN"},
		{check.ErrorOf(Jacobi(negative)), flex.ErrNotPositiveDefinite, "-1"},
		{check.ErrorOf(Multigrid(t.Context(), negative, precond.Options{})), flex.ErrNotPositiveDefinite, "-1"},
	}
	if job.size > 1 {
		refusals = append(refusals, refusal{of(withEntry(0, 0.5)), flex.ErrInvalid, "not symmetric"})
	}
	for _, r := range refusals {
		check.Kind(t, r.err, r.kind, "mpi: ", r.words)
	}
}
