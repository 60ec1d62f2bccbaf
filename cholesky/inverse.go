package cholesky

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/factor/densechol"
	"github.com/flexquad/flexquad/internal/factor/sparsechol"
	"github.com/flexquad/flexquad/internal/kernel/mem"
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
		return nil, overflow(i, i)
	}
	return diag, nil
}

// Inverse returns A⁻¹. It computes the entries wherever A has one, and so all of them if A is dense.
// That takes about twice as long as the factorisation. A dense result holds n² numbers, and
// a sparse one about as many as the factor.
//
// The result's At is right for the other entries too. It solves for a row or a column of those, and keeps
// the latest, so their last digits can depend on what was asked before. It is safe to use from many
// goroutines at once, and panics on an index out of range. Later changes to f do not affect it.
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
		z.columns = newColumnCache(root, f.n)
	}
	if err != nil {
		return nil, ownError(err)
	}
	for i := range f.n { // The largest entry is on the diagonal.
		if finite := z.At(i, i) <= math.MaxFloat64; !finite {
			return nil, overflow(i, i)
		}
	}
	if z.columns != nil {
		f.lent.Store(true)
	}
	return z, nil
}

// InverseBlock returns the entries of A⁻¹ in the given rows and columns, row by row. It takes
// a solve for each index of the shorter list, in batches. The indices may be in any order.
func (f *Factor) InverseBlock(ctx context.Context, rows, cols []int) ([]float64, error) {
	const maxBatch = 24
	budget, err := f.budget(ctx)
	if err := cmp.Or(err, f.checkIndices("rows", rows), f.checkIndices("cols", cols)); err != nil {
		return nil, err
	}
	solved, read := rows, cols // A⁻¹ is symmetric.
	solvedStride, readStride := len(cols), 1
	if len(cols) < len(rows) {
		solved, read = read, solved
		solvedStride, readStride = readStride, solvedStride
	}

	blockBytes := 8 * float64(len(rows)) * float64(len(cols))
	vectorBytes := 2 * 8 * float64(f.n) // with its copy in the solve
	if err := budget.Afford(blockBytes+vectorBytes, "this block of the inverse", ""); err != nil {
		return nil, ownError(err)
	}
	batch := int(budget.Less(blockBytes).Room(maxBatch*vectorBytes) / vectorBytes)
	block := make([]float64, len(rows)*len(cols))
	columns := mem.Vectors(min(batch, len(solved)), f.n)
	for first := 0; first < len(solved); first += batch {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		own := solved[first:min(first+batch, len(solved))]
		f.solveForColumns(columns[:len(own)], own)
		for k, column := range columns[:len(own)] {
			for at, i := range read {
				block[(first+k)*solvedStride+at*readStride] = column[i]
			}
		}
	}
	if at := simd.FirstNonFinite(block); at >= 0 {
		return nil, overflow(rows[at/len(cols)], cols[at%len(cols)])
	}
	return block, nil
}

// solveForColumns sets each dst[k] to column index[k] of A⁻¹.
func (f *Factor) solveForColumns(dst [][]float64, index []int) {
	for k, j := range index {
		clear(dst[k])
		dst[k][j] = 1
	}
	f.root.ApplyMany(dst, dst)
}

// budget returns that of a call under ctx.
func (f *Factor) budget(ctx context.Context) (resource.Budget, error) {
	f.checkUsable()
	if ctx == nil {
		return resource.Budget{}, errNilContext
	}
	return resource.NewBudget(ctx, f.maxBytes), ctx.Err()
}

func overflow(i, j int) error {
	return fmt.Errorf("cholesky: entry (%d,%d) of the inverse overflows, and is %w", i, j, fault.ErrNonFinite)
}

// An inverse is the result of [Factor.Inverse].
type inverse struct {
	n      int
	stored interface {
		Entry(i, j int) (value float64, stored bool)
	}
	columns *columnCache // for the other entries; nil if there are none
}

func (z *inverse) Dim() int { return z.n }

func (z *inverse) At(i, j int) float64 {
	if min(i, j) < 0 || max(i, j) >= z.n {
		panic(fmt.Sprintf("cholesky: index (%d,%d) is outside a matrix of dimension %d", i, j, z.n))
	}
	if value, stored := z.stored.Entry(i, j); stored {
		return value
	}
	return z.columns.at(i, j)
}

func (z *inverse) String() string { return fmt.Sprintf("%d×%[1]d inverse of a symmetric matrix", z.n) }
