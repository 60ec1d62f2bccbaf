package strategy

import (
	"math"

	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/internal/strategy/policy"
)

// Guess builds the preconditioner that the model expects to be best for one solve,
// with no solve to watch.
func Guess(budget resource.Budget, a entries.Matrix) (Built, error) {
	if entries.IsNil(a) || a.Dim() < 1 {
		_, err := entries.Diagonal(a)
		return Built{}, err
	}
	w := newWorkshop(a, nil)
	if err := w.readDiagonal(); err != nil {
		return Built{}, err
	}
	iterations, tried := w.guessIterations(), policy.Set(0)
	b, _, err := w.pursue(budget, &tried, func() policy.Situation {
		// With no iterations to go by, suppose that one crossing of the mesh has not sufficed.
		jacobi := w.facts.Temper(w.facts.Depth, iterations)
		return policy.Situation{Demand: policy.Demand{Together: 1}, Jacobi: jacobi, Stay: math.Inf(1), Spent: math.Inf(1)}
	})
	return b, err
}

// guessIterations is for Jacobi. A sparse matrix whose diagonal does not dominate is
// taken for a mesh in the plane, unless its entries are all positive, as a mass matrix's are.
func (w *workshop) guessIterations() float64 {
	switch f := &w.facts; {
	case f.Storage == policy.Dense:
		return min(policy.Iterations(denseCondition(w.matrix(), w.diag)), f.N)
	case f.Dominance < 0.999:
		return min(policy.Iterations((1+f.Dominance)/(1-f.Dominance)), f.N)
	case f.Positive > 0.9:
		return 40
	case f.Band, f.NearlyTree():
		return f.N
	default:
		return (2 + 40*f.Positive) * math.Sqrt(f.N)
	}
}
