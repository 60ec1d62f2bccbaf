package cholesky

import (
	"context"
	"fmt"
	"math"
	"sync/atomic"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/factor/densechol"
	"github.com/flexquad/flexquad/internal/factor/sparsechol"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/resource"
)

// InverseDiagonal returns the diagonal of A⁻¹: the variances, if A is a precision matrix.
//
// For a sparse matrix it costs as much as [Factor.Inverse]. For a dense
// one it takes about as long as the factorisation, and little memory.
func (f *Factor) InverseDiagonal(ctx context.Context) ([]float64, error) {
	budget, err := f.budget(ctx)
	if err != nil {
		return nil, err
	}
	diag, err := f.root.InverseDiagonal(budget)
	if err != nil {
		return nil, ownError(err)
	}
	if i := simd.FirstNonFinite(diag); i >= 0 {
		return nil, overflow(i)
	}
	return diag, nil
}

// Inverse returns A⁻¹. It computes the entries wherever A has one, and so all of them if A is dense.
// That takes about twice as long as the factorisation. A dense result holds n² numbers, and
// a sparse one about as many as the factor.
//
// The result's At is right for the other entries too, but may need a solve for each row that it is
// asked about in turn. It is safe to use from many goroutines at once, and panics on an index out of range.
func (f *Factor) Inverse(ctx context.Context) (Matrix, error) {
	budget, err := f.budget(ctx)
	if err != nil {
		return nil, err
	}
	z := &inverse{n: f.n}
	switch root := f.root.(type) {
	case *densechol.Root:
		z.stored, err = root.Inverse(budget)
	case *sparsechol.Root:
		z.stored, err = root.Inverse(budget)
		z.factor = f
	}
	if err != nil {
		return nil, ownError(err)
	}
	for i := range f.n { // The largest entry is on the diagonal.
		if finite := z.At(i, i) <= math.MaxFloat64; !finite {
			return nil, overflow(i)
		}
	}
	return z, nil
}

// budget returns that of a call under ctx.
func (f *Factor) budget(ctx context.Context) (resource.Budget, error) {
	if ctx == nil {
		return resource.Budget{}, errNilContext
	}
	return resource.NewBudget(ctx, f.maxBytes), ctx.Err()
}

func overflow(i int) error {
	return fmt.Errorf("cholesky: entry (%d,%[1]d) of the inverse overflows, and is %w", i, fault.ErrNonFinite)
}

// An inverse is the result of [Factor.Inverse].
type inverse struct {
	n      int
	stored interface {
		Entry(i, j int) (value float64, stored bool)
	}
	factor *Factor // solves for the other entries; nil if there are none
	latest atomic.Pointer[solvedRow]
}

type solvedRow struct {
	index  int
	values []float64
}

func (z *inverse) Dim() int { return z.n }

func (z *inverse) At(i, j int) float64 {
	if min(i, j) < 0 || max(i, j) >= z.n {
		panic(fmt.Sprintf("cholesky: index (%d,%d) is outside a matrix of dimension %d", i, j, z.n))
	}
	if value, stored := z.stored.Entry(i, j); stored {
		return value
	}
	row := z.latest.Load()
	if row == nil || row.index != i {
		row = &solvedRow{index: i, values: make([]float64, z.n)}
		row.values[i] = 1
		z.factor.Solve(row.values)
		z.latest.Store(row)
	}
	return row.values[j]
}

func (z *inverse) String() string { return fmt.Sprintf("%d×%[1]d inverse of a symmetric matrix", z.n) }
