package engine

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/engine/history"
	"github.com/flexquad/flexquad/internal/engine/operator"
	"github.com/flexquad/flexquad/internal/engine/space"
)

// A Solver cuts the right-hand sides of a call into groups, and runs the loop on
// each. It needs Configure before its first solve, and must not be copied after.
type Solver struct {
	settings
	space   space.Space
	ops     operator.Pair
	history *history.History // it outlives a loop that is too narrow
	loop    *loop
	layout  layout

	shape [3]float64
	norms []float64
}

// Solve solves A·xs[j] = bs[j] for each j, and describes that in results[j].
func (s *Solver) Solve(ctx context.Context, results []Result, xs, bs [][]float64) error {
	defer s.release()
	for j := range results {
		results[j] = Unknown(s.plan.Name)
	}
	all, err := s.admit(ctx, results, xs, bs)
	if err != nil || len(bs) == 0 {
		return err
	}
	if !s.reuse {
		s.history.Clear()
	}
	size := s.plan.GroupSize(len(bs))
	if size > s.loop.width {
		s.allocate(size)
	}
	var first error
	for lo := 0; lo < len(bs); lo += size {
		group := all.part(lo, min(lo+size, len(bs)))
		err := s.loop.solve(group)
		if errors.Is(err, fault.ErrStagnated) && len(group.bs) > 1 {
			err = s.finishInTurn(group)
		}
		switch {
		case fault.Fatal(err): // the groups still to come only measure their starts
			s.space.Halt(err)
			s.history.Clear()
			first = err
		case first == nil && err != nil:
			if first = err; len(bs) > 1 {
				first = fmt.Errorf("%w (bs[%d])", err, lo+slices.IndexFunc(group.results, func(r Result) bool { return !r.Converged }))
			}
		}
	}
	return first
}

// finishInTurn goes on alone with each right-hand side that a stagnated group
// has left. Near the limits of precision, one can succeed where several cannot.
func (s *Solver) finishInTurn(group job) (first error) {
	for j := 0; j < len(group.bs) && !fault.Fatal(first); j++ {
		if group.results[j].Converged {
			continue
		}
		s.history.Clear()
		alone := group.part(j, j+1)
		alone.earlier, alone.xNorms[0] = alone.results[0].Iterations, math.Inf(1) // x has moved
		if err := s.loop.solve(alone); first == nil || fault.Fatal(err) {
			first = err
		}
	}
	return first
}

// release lets go of the caller's values, also after a panic.
func (s *Solver) release() {
	s.space.End()
	s.space.Reset()
	s.loop.release()
}
