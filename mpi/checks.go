package mpi

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/flexquad/flexquad"
	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/engine/space"
	"github.com/flexquad/flexquad/internal/factor/multigrid"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/ranks"
)

// errNoMatrix is the one error that cannot be shared, since the matrix is the way to the other ranks.
var errNoMatrix = fmt.Errorf("mpi: %w", invalid("the matrix is nil"))

func invalid(format string, args ...any) error {
	return fmt.Errorf("%w: %s", fault.ErrInvalid, fmt.Sprintf(format, args...))
}

// checkSetUp checks the arguments that every set-up has. The caller passes any fault that it has found in its others.
func (a *Matrix) checkSetUp(ctx context.Context, maxBytes int64, modes [][]float64, found error) error {
	var err error
	switch {
	case ctx == nil:
		err = invalid("the context is nil")
	case maxBytes < 0:
		err = invalid("MaxBytes is %d, which is negative", maxBytes)
	case len(modes) > 0 && a.sparse == nil:
		err = invalid("Modes is for multigrid, which needs a sparse matrix")
	default:
		err = multigrid.CheckModes(modes, a.Dim())
	}
	if err := a.comm.agree(cmp.Or(found, err)); err != nil {
		return err
	}
	return a.comm.checkSame("the number of Modes", float64(len(modes)))
}

// checkOptions checks the arguments of Solve, but for the vectors.
func (a *Matrix) checkOptions(ctx context.Context, opts *flexquad.Options) error {
	err := cmp.Or(checkTolerance("RelTol", opts.RelTol), checkTolerance("AbsTol", opts.AbsTol))
	if opts.MaxIter < 0 {
		err = invalid("MaxIter is %d, which is negative", opts.MaxIter)
	}
	if err := a.checkSetUp(ctx, opts.MaxBytes, opts.Modes, err); err != nil {
		return err
	}
	refine := 0.0
	if opts.Refine {
		refine = 1
	}
	return cmp.Or(
		a.comm.checkSame("RelTol", opts.RelTol),
		a.comm.checkSame("AbsTol", opts.AbsTol),
		a.comm.checkSame("MaxIter", float64(opts.MaxIter)),
		a.comm.checkSame("Refine", refine),
	)
}

func checkTolerance(name string, tol float64) error {
	if !space.Finite(tol) || tol < 0 {
		return invalid("the tolerance %s is %v, want a finite number that is not negative", name, tol)
	}
	return nil
}

// checkSame refuses an option whose value differs among the ranks.
func (c *Comm) checkSame(name string, value float64) error {
	values := ranks.Each(c.transport(), value)
	other := slices.IndexFunc(values, func(v float64) bool { return v != values[0] })
	if other < 0 {
		return nil
	}
	if err := c.agree(nil); err != nil {
		return err
	}
	return fmt.Errorf("mpi: %w", invalid("%s must be the same on every rank, and differs on ranks 0 and %d", name, other))
}

// positiveDiagonal returns this rank's part of the diagonal, which must be positive.
// A row of zeros, such as an isolated node's, counts as having a 1 there.
func (a *Matrix) positiveDiagonal() ([]float64, error) {
	diag := mem.Floats(a.Dim())
	a.Diagonal(diag)
	for i, d := range diag {
		if d == 0 && a.sparse != nil && a.sparse.isEmpty(i) {
			diag[i] = 1
		}
	}
	err := entries.CheckPositive(diag, fault.ErrNotPositiveDefinite)
	if err != nil {
		err = fmt.Errorf("counting from row %d: %w", a.lo, err)
	}
	if err = a.comm.agree(err); err == nil {
		return diag, nil
	}
	notNegative := slices.ContainsFunc(diag, func(d float64) bool { return d >= 0 })
	if !ranks.Any(a.comm.transport(), notNegative) && a.comm.Sum(nil) == nil {
		err = fmt.Errorf("%w; %s", err, fault.Negated)
	}
	return nil, err
}
