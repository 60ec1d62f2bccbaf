package precond

import (
	"cmp"
	"context"

	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/factor/densechol"
	"github.com/flexquad/flexquad/internal/factor/sparsechol"
	"github.com/flexquad/flexquad/internal/factor/vecchia"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/resource"
)

// Cholesky is the complete factorisation M = A, with which a solve takes one
// iteration. A is not changed. A dense factor stores about n²/2 numbers. A sparse
// matrix is first reordered to keep its factor sparse.
//
// If A is not positive definite, the error wraps flex.ErrNotPositiveDefinite and
// names the row. If it is singular to rounding, M is A + α·diag(A) for a tiny α: see
// [Preconditioner.Shift]. A sparse Laplacian needs none: one unknown of each
// component is held fixed instead.
func Cholesky(ctx context.Context, a Matrix, opts Options) (*Preconditioner, error) {
	budget, diag, err := opts.begin(ctx, a, "Cholesky")
	if err != nil {
		return nil, err
	}
	var f factor.Factor
	if entries.Sparse(a) != nil {
		f, err = sparseCholesky(budget, a, diag)
	} else {
		f, err = densechol.New[float64](budget, diag, entries.Upper(a), factor.Careful(len(diag)))
	}
	if err != nil {
		return nil, err
	}
	return wrap("cholesky", len(diag), f), nil
}

func sparseCholesky(budget resource.Budget, a Matrix, diag []float64) (factor.Factor, error) {
	values, err := sparsechol.Read(budget, a, diag)
	if err != nil {
		return nil, err
	}
	plan, err := sparsechol.PlanWithin(budget, values.Pattern)
	if err != nil {
		return nil, err
	}
	budget = budget.Less(values.Bytes)
	return plan.Factorise(budget, values, factor.Careful(plan.Terms()))
}

// InverseCholesky is a sparse factor of the inverse, M⁻¹ = GᵀG, by Vecchia's
// approximation (arXiv:2004.14455). It suits kernel matrices that are rough, or
// have a short length scale, and needs their entries only. It stores about
// 3·n·Neighbours numbers, and reads A twice to choose them.
//
// If a low rank explains most of A, M begins with that, as [PivotedCholesky] does,
// and G is the factor of what it leaves (arXiv:2603.05709).
func InverseCholesky(ctx context.Context, a Matrix, opts Options) (*Preconditioner, error) {
	budget, diag, err := opts.begin(ctx, a, "InverseCholesky")
	if err != nil {
		return nil, err
	}
	f, rank, err := vecchia.Build(budget, a, diag, cmp.Or(opts.Neighbours, vecchia.DefaultNeighbours))
	if err != nil {
		return nil, err
	}
	m := wrap("invchol", len(diag), f)
	m.rank = rank
	return m, nil
}
