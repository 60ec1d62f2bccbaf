package sparsechol

import (
	"fmt"

	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/tile"
	"github.com/flexquad/flexquad/internal/matrix/components"
	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/resource"
)

// A Factor is the Cholesky factor of S·A·S + shift·I, where S gives A a unit diagonal.
type Factor struct {
	numeric
	scale []float64
	shift float64
}

// A numeric is one of the two forms of a factor.
type numeric interface {
	// factorise takes the scaled matrix, with its diagonal apart and both in A's own order.
	factorise(budget resource.Budget, vals, diag []float64, floor float64) error
	Apply(dst, r []float64)
	ApplyMany(dst, r [][]float64)
	logDet() float64
	// LeastPivot returns the least pivot, as a share of its diagonal entry.
	LeastPivot() float64
}

// A Matrix is the values to factorise, on the pattern of an Analysis.
type Matrix struct {
	*csr.Matrix           // which the factorisation takes over
	Diag        []float64 // positive
	// Singular is the components whose rows add up to zero, or nil. Each has one zero
	// pivot. Doubling one of its diagonal entries removes that pivot, and holds that
	// unknown at zero in a solve that is otherwise exact.
	Singular *components.Components
}

// smallerChoices is the advice for a factor that is too large.
const smallerChoices = "multigrid, IC(0) and Jacobi need far less"

// New factorises a in the precision T. A factor that has no supernodes is always float64.
func New[T tile.Float](budget resource.Budget, s *Analysis, a Matrix, pivoting factor.Pivoting) (*Factor, error) {
	what := fmt.Sprintf("the Cholesky factor, with %.3g entries,", s.Entries)
	if err := budget.Afford(s.Bytes(factor.SizeOf[T]()), what, smallerChoices); err != nil {
		return nil, err
	}
	f := &Factor{scale: factor.InverseRoots(a.Diag)}
	a.Scale(f.scale)
	if s.Supernodal() {
		f.numeric = newSupernodal[T](s, f.scale)
	} else {
		f.numeric = newSimplicial(s, f.scale)
	}
	var err error
	f.shift, err = pivoting.Try(func(shift float64) error {
		diag := mem.Filled(a.Rows, 1+shift)
		ground(diag, a.Singular)
		return f.factorise(budget, a.Val, diag, pivoting.Floor)
	})
	if err != nil {
		return nil, err
	}
	return f, nil
}

// ground adds 1 to the first diagonal entry of each component.
func ground(diag []float64, c *components.Components) {
	if c == nil {
		return
	}
	done := make([]bool, len(c.Sizes))
	for _, run := range c.Runs {
		if !done[run.Component] {
			diag[run.Lo]++
			done[run.Component] = true
		}
	}
}

// Shift returns the share of its diagonal that was added to A.
func (f *Factor) Shift() float64 { return f.shift }

// LogDet returns log det M.
func (f *Factor) LogDet() float64 { return f.logDet() - 2*factor.SumOfLogs(f.scale) }
