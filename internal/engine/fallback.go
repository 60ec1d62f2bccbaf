package engine

import (
	"context"
	"math"

	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/factor/densechol"
	"github.com/flexquad/flexquad/internal/matrix/access"
	"github.com/flexquad/flexquad/internal/resource"
)

// A fallback supervises the default method on a small dense matrix. With every
// step kept, that ends within n iterations unless rounding prevents it, and by
// then a Cholesky factor costs less than has been spent. So it takes one.
type fallback struct {
	matrix entryReader
	first  Stage
	tried  bool
}

type entryReader interface {
	Dim() int
	At(i, j int) float64
}

func (f *fallback) used() bool { return f != nil && f.tried }

// Reset is for a new call, since the matrix may have changed.
func (f *fallback) Reset() { f.tried = false }

// Entered implements Supervisor.
func (*fallback) Entered(string) {}

// Ended implements Supervisor.
func (*fallback) Ended([]int, []Result) {}

// Review implements Supervisor.
func (f *fallback) Review(ctx context.Context, p Progress) (*Stage, error) {
	if f.tried || p.Failure == nil && p.Iteration <= 2*f.matrix.Dim()+32 {
		return nil, nil
	}
	f.tried = true
	diag := make([]float64, f.matrix.Dim())
	access.DiagonalOf(f.matrix)(diag)
	chol, err := densechol.New[float64](resource.NewBudget(ctx, math.MaxInt), diag, access.UpperOf(f.matrix.At), factor.Exact())
	if err != nil { // the loop's own ending stands
		return nil, ctx.Err()
	}
	return &Stage{Method: f.first.Method, Precond: chol, Exact: true}, nil
}
