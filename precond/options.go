package precond

import (
	"cmp"
	"context"

	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/resource"
)

// Options configures [Cholesky], [InverseCholesky] and [Multigrid]. The zero value
// suits most uses. Setting one that does not apply is an error.
type Options struct {
	// MaxBytes limits what the set-up allocates; A does not count. One that needs
	// more returns flex.ErrTooLarge. Zero means half of the memory that the process
	// can have, by the machine, its control group and its resource limits.
	MaxBytes int64

	// Neighbours is how many other rows each row of [InverseCholesky] draws on.
	// Zero means 30.
	Neighbours int

	// Modes are vectors that A nearly annihilates, such as the rigid-body motions in
	// elasticity, for [Multigrid]. Those that are zero or dependent are dropped.
	Modes [][]float64
}

// begin checks the arguments of the named constructor, and returns its budget and a's diagonal.
func (o Options) begin(ctx context.Context, a Matrix, name string) (resource.Budget, []float64, error) {
	if ctx == nil {
		return resource.Budget{}, nil, invalid("the context is nil")
	}
	if err := o.check(name); err != nil {
		return resource.Budget{}, nil, err
	}
	diag, err := entries.Diagonal(a)
	return resource.NewBudget(ctx, o.MaxBytes), diag, cmp.Or(err, ctx.Err())
}

// check refuses options that are out of range, or do not apply to the named constructor.
func (o Options) check(name string) error {
	switch {
	case o.MaxBytes < 0:
		return invalid("MaxBytes is %d, which is negative", o.MaxBytes)
	case o.Neighbours < 0:
		return invalid("Neighbours is %d, which is negative", o.Neighbours)
	case o.Neighbours != 0 && name != "InverseCholesky":
		return invalid("Neighbours is for InverseCholesky, not %s", name)
	case len(o.Modes) != 0 && name != "Multigrid":
		return invalid("Modes is for Multigrid, not %s", name)
	}
	return nil
}
