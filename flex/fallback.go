package flex

import (
	"context"
	"math"

	"github.com/flexquad/flexquad/internal/driver"
	"github.com/flexquad/flexquad/internal/engine"
	"github.com/flexquad/flexquad/internal/engine/operator"
	"github.com/flexquad/flexquad/internal/engine/plan"
	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/factor/densechol"
	"github.com/flexquad/flexquad/internal/matrix/access"
	"github.com/flexquad/flexquad/internal/resource"
)

// A fallback is the driver.Chooser of the default method on a small dense matrix. That method
// keeps every step, so it ends within n iterations unless rounding prevents it. If
// it fails or goes well past n, a Cholesky factor costs less than has been spent
// already, and the fallback switches to one.
type fallback struct {
	matrix smallMatrix
	first  engine.Stage // the stage in which each call begins
	stage  driver.Stage
	tried  bool // this call has tried the factor
}

// A smallMatrix gives its entries one at a time, and knows how many there are.
type smallMatrix interface {
	operator.Sized
	Dim() int
	At(i, j int) float64
}

// use takes a matrix, and reports whether the fallback applies to it.
func (f *fallback) use(a Operator, opts *Options) bool {
	matrix, readable := a.(smallMatrix)
	*f = fallback{matrix: matrix}
	plainDefault := len(opts.Method.Directions) == 0 && opts.Sum == nil
	return readable && plainDefault && plan.SmallAndDense(float64(a.Dim()), float64(matrix.Entries()))
}

func (f *fallback) Stage() *driver.Stage { return &f.stage }

// Begin goes back to the first stage, since the factor may be of an older matrix.
func (f *fallback) Begin(context.Context, int) (changed bool, err error) {
	changed = f.tried
	f.tried = false
	f.stage.Stage = f.first
	return changed, nil
}

func (f *fallback) Review(ctx context.Context, p driver.Progress) (changed bool, err error) {
	const spareIterations = 32 // so that a tiny matrix gets a fair number
	if p.Iteration <= 2*f.matrix.Dim()+spareIterations {
		return false, nil
	}
	return f.Strengthen(ctx, driver.Stalled)
}

func (*fallback) Ended(driver.Progress, bool) {}

func (f *fallback) Strengthen(ctx context.Context, _ driver.Trouble) (changed bool, err error) {
	if f.tried {
		return false, nil
	}
	f.tried = true

	diag := make([]float64, f.matrix.Dim())
	access.DiagonalOf(f.matrix)(diag)
	budget := resource.NewBudget(ctx, math.MaxInt)
	chol, err := densechol.New[float64](budget, diag, access.UpperOf(f.matrix.At), factor.Exact())
	if err != nil { // the loop's own ending stands, unless the caller has cancelled
		return false, ctx.Err()
	}
	f.stage.Stage = engine.Stage{Method: f.first.Method, Precond: chol, Exact: true}
	return true, nil
}
