package precond

import (
	"context"
	"fmt"

	"github.com/flexquad/flexquad/internal/factor/multigrid"
	"github.com/flexquad/flexquad/internal/matrix/entries"
)

// Multigrid is a cycle of algebraic multigrid, by smoothed aggregation. On a mesh
// it keeps the iterations near ten however fine that is. It works from the sparse
// matrix alone, and stores about as much again as A.
//
// It finds nodes of 2 or 3 unknowns by itself, if those are numbered together. In
// elasticity, give the rigid-body motions as Options.Modes: that cuts the
// iterations several times over.
func Multigrid(ctx context.Context, a Matrix, opts Options) (*Preconditioner, error) {
	budget, diag, err := opts.begin(ctx, a, "Multigrid")
	if err != nil {
		return nil, err
	}
	if entries.Dense(a) != nil {
		return nil, invalid("multigrid is for a sparse matrix; for a dense one use Cholesky, InverseCholesky or PivotedCholesky")
	}
	if err := multigrid.CheckModes(opts.Modes, len(diag)); err != nil {
		return nil, fmt.Errorf("precond: %w", err)
	}
	h, err := multigrid.Of(budget, a, diag, multigrid.Options{Modes: opts.Modes})
	if err != nil {
		return nil, err
	}
	return wrap("amg", len(diag), h), nil
}
