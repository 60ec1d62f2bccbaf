package precond

import (
	"context"

	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/internal/strategy"
)

// Auto picks a preconditioner from the matrix alone, never from timings; its Name
// says which. It weighs every kind by the cost model of package flexquad, for one
// solve. Unlike that package it cannot watch the solve, so it has to guess how hard
// the system is. For a dense matrix it may pick a Cholesky factor in float32, whose
// name is "cholesky32".
func Auto(a Matrix) (*Preconditioner, error) {
	built, err := strategy.Guess(resource.NewBudget(context.Background(), 0), a)
	if err != nil {
		return nil, err
	}
	m := wrap(built.String(), a.Dim(), built.Factor)
	m.rank = built.Rank
	return m, nil
}
