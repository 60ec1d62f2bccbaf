package system

import (
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/flexquad/flexquad"
	"github.com/flexquad/flexquad/internal/testkit/constrained"
)

// Solvers for bounds measure their progress in different ways, so an answer is judged by its x. It is right if no
// element is off by more than 1e-4 of the largest. A peer may look at the true x, to find the loosest tolerance that serves.

// SaveConstraints adds them to the system's folder, with the true x. That is refined, and checked by its optimality conditions.
func (s *System) SaveConstraints(p constrained.Problem) error {
	const tolerance = 1e-10
	solver, err := flexquad.New(p.A, flexquad.Options{Refine: true})
	if err != nil {
		return err
	}
	s.minimiser = make([]float64, s.N)
	result, err := solver.Minimize(context.Background(), s.minimiser, p.B, p.Constraints)
	if err != nil {
		return err
	}
	if err := p.CheckOptimal(s.minimiser, result.Multipliers, tolerance); err != nil {
		return err
	}
	lower, upper := make([]float64, s.N), make([]float64, s.N)
	for i := range s.N {
		lower[i], upper[i] = p.Bounds(i)
	}
	return writeAll(s.Folder, map[string][]byte{
		"lower":    bytesOf(lower),
		"upper":    bytesOf(upper),
		"equal":    bytesOf(slices.Concat(p.Equal...)),
		"equal-to": bytesOf(p.EqualTo),
		"want":     bytesOf(s.minimiser),
	})
}

// LoadConstraints reads what SaveConstraints wrote.
func (s *System) LoadConstraints() (c flexquad.Constraints, err error) {
	const bytesPerValue = 8
	info, err := os.Stat(filepath.Join(s.Folder, "equal-to"))
	if err != nil {
		return c, err
	}
	c.Lower, c.Upper = make([]float64, s.N), make([]float64, s.N)
	c.EqualTo = make([]float64, info.Size()/bytesPerValue)
	rows := make([]float64, len(c.EqualTo)*s.N)
	c.Equal = slices.Collect(slices.Chunk(rows, s.N))
	return c, readAll(s.Folder, map[string][]byte{
		"lower":    bytesOf(c.Lower),
		"upper":    bytesOf(c.Upper),
		"equal":    bytesOf(rows),
		"equal-to": bytesOf(c.EqualTo),
	})
}

func (s *System) checkMinimiser(x []float64) error {
	const allowed = 1e-4
	if len(x) != s.N {
		return fmt.Errorf("the answer has %d numbers, want %d", len(x), s.N)
	}
	miss := floats.Distance(x, s.minimiser, math.Inf(1)) / floats.Norm(s.minimiser, math.Inf(1))
	if floats.HasNaN(x) || miss > allowed {
		return fmt.Errorf("x is off by %.3g of its largest element", miss)
	}
	return nil
}
