package cholesky

import (
	"cmp"
	"context"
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
	"github.com/flexquad/flexquad/internal/resource"
)

var (
	errSingular    = fmt.Errorf("cholesky: %w: it is singular to working precision", fault.ErrNotPositiveDefinite)
	errZeroRowSums = fmt.Errorf("%w, since the rows of a connected part add up to zero", errSingular)
)

// factorise returns the factor of a. It has the pattern of earlier, unless that is nil.
func factorise(ctx context.Context, a Matrix, maxBytes int64, earlier *Factor) (*Factor, error) {
	switch {
	case ctx == nil:
		return nil, errNilContext
	case maxBytes < 0:
		return nil, invalid("MaxBytes is %d, which is negative", maxBytes)
	case entries.IsNil(a) || a.Dim() < 1:
		return nil, invalid("the matrix is nil or empty")
	}
	analysis, err := earlier.analysisFor(a)
	if err := cmp.Or(err, ctx.Err()); err != nil {
		return nil, err
	}
	f := &Factor{n: a.Dim(), maxBytes: maxBytes}
	diag := mem.Floats(f.n)
	access.DiagonalOf(a)(diag)
	if err := entries.CheckDiagonal(diag, func(int) bool { return false }); err != nil { // An empty row is singular.
		return nil, err
	}

	const vectors = 6 // the diagonal, the root's own, and those for the norm and the test for singularity
	budget := resource.NewBudget(ctx, maxBytes).Less(vectors * 8 * float64(f.n))
	if entries.Sparse(a) != nil {
		err = f.factoriseSparse(budget, a, diag, analysis)
	} else {
		err = f.factoriseDense(budget, a, diag)
	}
	if err != nil {
		return nil, err
	}
	if err := f.checkDefinite(budget, a, diag); err != nil {
		return nil, err
	}
	return f, nil
}

// checkDefinite refuses a matrix that has been factorised, but is singular to working precision.
func (f *Factor) checkDefinite(budget resource.Budget, a Matrix, diag []float64) error {
	var chol factor.Factor = f.root
	if sparseRoot, isSparse := f.root.(*sparsechol.Root); isSparse {
		chol = sparseRoot.Within(budget)
	}
	suspect := singular.Suspect(diag, chol, f.root.LeastPivot())
	if err := budget.Stopped(); err != nil || !suspect {
		return err
	}
	residualUnlessStopped := func(r, b, x []float64) {
		if budget.Stopped() == nil {
			residual.Of(a)(r, b, x)
		}
	}
	definite := singular.LeastEigenvalue(residualUnlessStopped, diag, chol) >= singular.WorkingPrecision // false for NaN
	if err := budget.Stopped(); err != nil || definite {
		return err
	}
	return errSingular
}

// analysisFor refuses a matrix of another size or kind than f's. It returns
// f's analysis, or nil if f is dense or nil.
func (f *Factor) analysisFor(a Matrix) (sparsechol.Plan, error) {
	if f == nil {
		return nil, nil
	}
	sparseRoot, wasSparse := f.root.(*sparsechol.Root)
	isSparse := entries.Sparse(a) != nil
	switch {
	case a.Dim() != f.n:
		return nil, invalid("Refactor needs the same pattern, but the dimension is %d and was %d", a.Dim(), f.n)
	case isSparse != wasSparse:
		return nil, invalid("Refactor needs the same pattern, but one matrix is sparse and the other dense")
	case isSparse:
		return sparseRoot.Plan, nil
	}
	return nil, nil
}

// pivoting refuses a pivot that is all rounding error, in sums of up to so many terms.
func pivoting(terms int) factor.Pivoting {
	p := factor.Exact()
	p.Floor = factor.Careful(terms).Floor
	p.Fine = true
	return p
}

func (f *Factor) factoriseDense(budget resource.Budget, a Matrix, diag []float64) error {
	// The factor's size is checked before the norm reads every entry.
	err := budget.Afford(densechol.Bytes[float64](f.n), "the Cholesky factor", "")
	if err != nil {
		return err
	}
	upper := entries.Upper(a)
	f.norm, err = denseNorm(budget, diag, upper)
	if err != nil {
		return err
	}
	u, err := densechol.New[float64](budget, diag, upper, pivoting(f.n))
	if err != nil {
		return err
	}
	f.root = densechol.NewRoot(u)
	return nil
}

// factoriseSparse makes an analysis unless it is given one.
func (f *Factor) factoriseSparse(budget resource.Budget, a Matrix, diag []float64, analysis sparsechol.Plan) error {
	values, err := sparsechol.Read(budget, a, diag)
	switch {
	case err != nil:
		return err
	case analysis != nil && !analysis.Fits(&values.Pattern):
		return invalid("Refactor needs the same pattern, but the matrix has its entries in other places; use New")
	case values.Singular != nil:
		return errZeroRowSums
	case analysis == nil:
		analysis, err = sparsechol.PlanWithin(budget, values.Pattern)
		if err != nil {
			return err
		}
	}
	u, err := analysis.Factorise(budget, values, pivoting(analysis.Terms()))
	if err != nil {
		return err
	}
	f.root = sparsechol.NewRoot(analysis, u)
	f.norm, err = sparseNorm(budget, diag, values)
	return err
}
