package sparsechol

import (
	"fmt"

	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/factor/supernodal"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/tile"
	"github.com/flexquad/flexquad/internal/matrix/components"
	"github.com/flexquad/flexquad/internal/resource"
)

// smallerChoices is the advice for a factor that is too large.
const smallerChoices = "multigrid, IC(0) and Jacobi need far less"

// afford refuses a factor that does not fit.
func afford(budget resource.Budget, bytes, entries float64) error {
	if budget.Fits(bytes) {
		return nil
	}
	return budget.Afford(bytes, fmt.Sprintf("the Cholesky factor, with %.3g entries,", entries), smallerChoices)
}

// New factorises a, with fronts in the precision T.
func New[T tile.Float](budget resource.Budget, s *Analysis, a Matrix, pivoting factor.Pivoting) (*supernodal.Factor[T], error) {
	if err := afford(budget, factorBytes[T](s), s.Entries); err != nil {
		return nil, err
	}
	f := newFactor[T](s)
	err := mem.WithScratch(factorBytes[T](s), func(scratch *mem.Scratch) error {
		return fill(budget, f, newFactorisation(s, f, scratch), a, pivoting)
	})
	if err != nil {
		return nil, err
	}
	return f, nil
}

// A method writes the blocks of one factor, from any values on its pattern.
type method interface {
	// Run returns the least pivot. The error is a *factor.Breakdown, or the budget's.
	Run(resource.Budget, supernodal.Source) (leastPivot float64, err error)
}

// fill makes f the factor of a, by a method that was made for f.
func fill[T tile.Float](budget resource.Budget, f *supernodal.Factor[T], m method, a Matrix, pivoting factor.Pivoting) (err error) {
	factor.SetInverseRoots(f.Scale, a.Diag)
	f.Fine = pivoting.Fine
	source := supernodal.Source{Matrix: a.Matrix, Pinned: firstRows(a.Singular, a.Rows), Floor: pivoting.Floor}
	f.Pivots.Shift, err = pivoting.Try(func(shift float64) (err error) {
		source.Shift = shift
		f.Pivots.Least, err = m.Run(budget, source)
		return err
	})
	return err
}

// firstRows marks the first row of each component, among n. It returns nil if there are none.
func firstRows(c *components.Components, n int) []bool {
	if c == nil {
		return nil
	}
	first := make([]bool, n)
	seen := make([]bool, len(c.Sizes))
	for _, run := range c.Runs {
		first[run.Lo] = !seen[run.Component]
		seen[run.Component] = true
	}
	return first
}
