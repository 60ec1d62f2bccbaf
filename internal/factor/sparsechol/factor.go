package sparsechol

import (
	"fmt"

	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/factor/front"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/tile"
	"github.com/flexquad/flexquad/internal/matrix/components"
	"github.com/flexquad/flexquad/internal/resource"
)

// A Factor is U in S·A·S + shift·I = UᵀU, reordered, where S gives A a unit diagonal.
type Factor[T tile.Float] struct {
	*Analysis
	*placement
	u          []T
	scale      []float64 // S, in A's own order
	shift      float64
	leastPivot float64
	fine       bool
	solves     par.Pool[solve[T]]
}

// smallerChoices is the advice for a factor that is too large.
const smallerChoices = "multigrid, IC(0) and Jacobi need far less"

// afford refuses a factor that does not fit.
func afford(budget resource.Budget, bytes, entries float64) error {
	if budget.Fits(bytes) {
		return nil
	}
	return budget.Afford(bytes, fmt.Sprintf("the Cholesky factor, with %.3g entries,", entries), smallerChoices)
}

// New factorises a in the precision T.
func New[T tile.Float](budget resource.Budget, s *Analysis, a Matrix, pivoting factor.Pivoting) (*Factor[T], error) {
	if err := afford(budget, factorBytes[T](s), s.Entries); err != nil {
		return nil, err
	}
	p := placementOf[T](s)
	f := &Factor[T]{Analysis: s, placement: p, u: mem.Uncleared[T](p.stored), scale: factor.InverseRoots(a.Diag)}
	f.fine = pivoting.Fine
	err := mem.WithScratch(factorBytes[T](s), func(scratch *mem.Scratch) error {
		job := &factorisation[T]{
			Factor:  f,
			budget:  budget,
			a:       a.Matrix,
			pinned:  firstRows(a.Singular, a.Rows),
			floor:   T(pivoting.Floor),
			scratch: scratch,
			spare:   mem.Borrow[T](scratch, p.spare),
		}
		_, err := pivoting.Try(func(shift float64) error {
			f.shift = shift
			return job.run()
		})
		return err
	})
	if err != nil {
		return nil, err
	}
	return f, nil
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

// front returns the rows of U that belong to node k.
func (f *Factor[T]) front(k int32) front.Front[T] {
	rows := shapeOf[T](&f.Nodes[k])
	rows.Data = f.u[f.fronts[k]:]
	rows.Fine = f.fine
	return rows
}

// Shift returns the share of its diagonal that was added to A.
func (f *Factor[T]) Shift() float64 { return f.shift }

// LeastPivot returns the least pivot, as a share of its diagonal entry.
func (f *Factor[T]) LeastPivot() float64 { return f.leastPivot }

// LogDet returns log det M.
func (f *Factor[T]) LogDet() (sum float64) {
	for k := range f.Nodes {
		rows := f.front(int32(k))
		sum += rows.LogDet()
	}
	return sum - 2*factor.SumOfLogs(f.scale)
}
