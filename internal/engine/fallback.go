package engine

import (
	"context"
	"math"

	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/factor/densechol"
	"github.com/flexquad/flexquad/internal/matrix/access"
	"github.com/flexquad/flexquad/internal/resource"
)

// A fallback supervises the default method on a small dense matrix. That method
// keeps every step, so it ends within n iterations unless rounding prevents it. If
// it fails or goes well past n, a Cholesky factor costs less than has been spent
// already, and the fallback switches to one.
type fallback struct {
	matrix entryReader
	first  Stage // the stage in which each call begins
	tried  bool  // this call has tried the factor
}

// An entryReader is a matrix that gives its entries one at a time.
type entryReader interface {
	Dim() int
	At(i, j int) float64
}

// Entered implements Supervisor.
func (*fallback) Entered(string) {}

// Ended implements Supervisor.
func (*fallback) Ended([]int, []Result) {}

// Review implements Supervisor.
func (f *fallback) Review(ctx context.Context, p Progress) (*Stage, error) {
	const spareIterations = 32 // so that a tiny matrix gets a fair number
	n := f.matrix.Dim()
	onCourse := p.Failure == nil && p.Iteration <= 2*n+spareIterations
	if f.tried || onCourse {
		return nil, nil
	}
	f.tried = true

	diag := make([]float64, n)
	access.DiagonalOf(f.matrix)(diag)
	budget := resource.NewBudget(ctx, math.MaxInt)
	chol, err := densechol.New[float64](budget, diag, access.UpperOf(f.matrix.At), factor.Exact())
	if err != nil { // the loop's own ending stands, unless the caller has cancelled
		return nil, ctx.Err()
	}
	return &Stage{Method: f.first.Method, Precond: chol, Exact: true}, nil
}
