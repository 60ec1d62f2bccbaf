package cholesky

import (
	"context"
	"errors"
	"fmt"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/factor/densechol"
	"github.com/flexquad/flexquad/internal/factor/singular"
	"github.com/flexquad/flexquad/internal/factor/sparsechol"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/matrix/access"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/matrix/residual"
	"github.com/flexquad/flexquad/internal/matrix/spmv"
	"github.com/flexquad/flexquad/internal/resource"
)

var (
	errSingular    = fmt.Errorf("cholesky: %w: it is singular to working precision", fault.ErrNotPositiveDefinite)
	errZeroRowSums = fmt.Errorf("%w, since the rows of a connected part add up to zero", errSingular)
)

// ownVectors counts the diagonal, the root's own vectors, and those for the norm and the test for singularity.
const ownVectors = 6

// factorise returns the factor of a. It has the pattern of earlier, unless that is nil.
func factorise(ctx context.Context, a Matrix, maxBytes int64, earlier *Factor) (*Factor, error) {
	if err := checkArguments(ctx, a, maxBytes); err != nil {
		return nil, err
	}
	var plan sparsechol.Plan
	if earlier != nil {
		if err := earlier.checkPattern("Refactor", a); err != nil {
			return nil, err
		}
		if sparseRoot, isSparse := earlier.root.(*sparsechol.Root); isSparse {
			plan = sparseRoot.Plan
		}
	}
	f := &Factor{n: a.Dim(), maxBytes: maxBytes, diag: mem.Floats(a.Dim())}
	if err := f.fill(ctx, a, plan); err != nil {
		return nil, err
	}
	return f, nil
}

// update is Update.
func (f *Factor) update(ctx context.Context, a Matrix) error {
	if f.lent.Load() { // An inverse keeps the present numbers.
		blank, err := f.root.(*sparsechol.Root).Blank(resource.NewBudget(ctx, f.maxBytes))
		if err != nil {
			return err
		}
		f.root = blank
		f.lent.Store(false)
	}
	if err := f.fill(ctx, a, nil); err != nil {
		return err
	}
	copy(f.peak, f.diag)
	return nil
}

func checkArguments(ctx context.Context, a Matrix, maxBytes int64) error {
	switch {
	case ctx == nil:
		return errNilContext
	case maxBytes < 0:
		return invalid("MaxBytes is %d, which is negative", maxBytes)
	case entries.IsNil(a) || a.Dim() < 1:
		return invalid("the matrix is nil or empty")
	}
	return nil
}

// checkPattern refuses a matrix of another size, kind or pattern than f's, for the named call.
func (f *Factor) checkPattern(call string, a Matrix) error {
	sparseRoot, wasSparse := f.root.(*sparsechol.Root)
	sparse := entries.Sparse(a)
	switch {
	case a.Dim() != f.n:
		return invalid("%s needs the same pattern, but the dimension is %d and was %d", call, a.Dim(), f.n)
	case (sparse != nil) != wasSparse:
		return invalid("%s needs the same pattern, but one matrix is sparse and the other dense", call)
	case !wasSparse:
		return nil
	}
	if rows, err := sparse.CSR(); err != nil || !sparseRoot.Plan.Fits(&rows.Pattern) {
		return invalid("%s needs the same pattern, but the matrix has its entries in other places; use New", call)
	}
	return nil
}

// fill makes f the factor of a, in f's root if it has one. A new sparse root follows the plan, unless that is nil.
func (f *Factor) fill(ctx context.Context, a Matrix, plan sparsechol.Plan) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	access.DiagonalOf(a)(f.diag)
	if err := entries.CheckDiagonal(f.diag, func(int) bool { return false }); err != nil { // An empty row is singular.
		return err
	}
	budget := resource.NewBudget(ctx, f.maxBytes).Less(ownVectors * 8 * float64(f.n))
	sparse := entries.Sparse(a)
	if sparse == nil {
		return f.fillDense(budget, a)
	}

	err := f.fillSparse(budget, a, sparse, plan)
	if errors.Is(err, fault.ErrNotPositiveDefinite) {
		if floating, _ := sparse.Singular(budget); floating != nil { // If that is stopped, the first error stands.
			return errZeroRowSums
		}
	}
	return err
}

// pivoting refuses a pivot that is all rounding error, in sums of up to so many terms.
func pivoting(terms int) factor.Pivoting {
	p := factor.Exact()
	p.Floor = factor.Careful(terms).Floor
	p.Fine = true
	return p
}

func (f *Factor) fillDense(budget resource.Budget, a Matrix) error {
	// The factor's size is checked before the norm reads every entry.
	if err := budget.Afford(densechol.Bytes[float64](f.n), "the Cholesky factor", ""); err != nil {
		return err
	}
	upper := entries.Upper(a)
	if err := f.norm.takeDense(budget, f.diag, upper); err != nil {
		return err
	}
	root, isOld := f.root.(*densechol.Root)
	if isOld {
		if err := root.Refill(budget, f.diag, upper, pivoting(f.n)); err != nil {
			return err
		}
	} else {
		u, err := densechol.New[float64](budget, f.diag, upper, pivoting(f.n))
		if err != nil {
			return err
		}
		root = densechol.NewRoot(u)
	}
	f.root = root
	return f.checkDefinite(budget, a, root, root.RandomForm)
}

func (f *Factor) fillSparse(budget resource.Budget, a Matrix, sparse *spmv.Matrix, plan sparsechol.Plan) error {
	rows, err := sparse.CSR()
	if err != nil {
		return err
	}
	values := sparsechol.Matrix{Matrix: rows, Diag: f.diag}
	root, isOld := f.root.(*sparsechol.Root)
	if isOld {
		err = root.Refill(budget, values, pivoting)
	} else {
		root, err = newSparseRoot(budget, values, plan)
	}
	if err != nil {
		return err
	}
	f.root = root
	if err := f.norm.takeSparse(budget, f.diag, rows); err != nil {
		return err
	}
	return f.checkDefinite(budget, a, root.Within(budget), func() float64 { return root.RandomForm(budget) })
}

// newSparseRoot makes a plan unless it is given one.
func newSparseRoot(budget resource.Budget, values sparsechol.Matrix, plan sparsechol.Plan) (root *sparsechol.Root, err error) {
	if plan == nil {
		plan, err = sparsechol.PlanWithin(budget, values.Pattern)
		if err != nil {
			return nil, err
		}
	}
	return sparsechol.NewRoot(budget, plan, values, pivoting)
}

// checkDefinite refuses a matrix that has been factorised, but is singular to working precision. randomForm is as for [singular.Suspect].
func (f *Factor) checkDefinite(budget resource.Budget, a Matrix, chol factor.Factor, randomForm func() float64) error {
	suspect := singular.Suspect(f.root.LeastPivot(), randomForm)
	if err := budget.Stopped(); err != nil || !suspect {
		return err
	}
	residualUnlessStopped := func(r, b, x []float64) {
		if budget.Stopped() == nil {
			residual.Of(a)(r, b, x)
		}
	}
	definite := singular.LeastEigenvalue(residualUnlessStopped, f.diag, chol) >= singular.WorkingPrecision // false for NaN
	if err := budget.Stopped(); err != nil || definite {
		return err
	}
	return errSingular
}
