package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/engine/diagonal"
	"github.com/flexquad/flexquad/internal/engine/operator"
	"github.com/flexquad/flexquad/internal/engine/plan"
	"github.com/flexquad/flexquad/internal/engine/space"
	"github.com/flexquad/flexquad/internal/engine/stopping"
)

// A Solver cuts the right-hand sides of a call into groups, and runs the loop on
// each. It needs Configure before its first solve, and must not be copied after.
type Solver struct {
	settings
	space    space.Space
	ops      operator.Pair
	diagonal diagonal.Diagonal
	loop     loop
	layout   layout

	shape [5]float64
	call  call
}

// Solve solves A·xs[j] = bs[j] for each j, and describes that in results[j].
func (s *Solver) Solve(ctx context.Context, results []Result, xs, bs [][]float64) error {
	defer s.release()
	for j := range results {
		results[j] = Unknown(s.plan.Name)
	}
	if err := s.admit(ctx, results, xs, bs); err != nil || len(bs) == 0 {
		return err
	}
	s.prepare()
	err := s.solveAll(s.call.indices, direct)
	if err != nil && len(bs) > 1 && !fault.Fatal(err) {
		return fmt.Errorf("%w (bs[%d])", err, slices.IndexFunc(results, func(r Result) bool { return !r.Converged }))
	}
	return s.explain(err)
}

// A mode is a way to take several right-hand sides. Near the limits of precision,
// each can succeed where the one before it has stagnated.
type mode uint8

const (
	direct  mode = iota // very many at once, each corrected by an exact factor
	grouped             // some at once, sharing their directions
	alone
)

// solveAll solves the given right-hand sides, in the first mode that applies from
// the given one on. It returns the fatal error if there is one, or else the first.
func (s *Solver) solveAll(indices []int, first mode) (ending error) {
	for len(indices) > 0 {
		how, size := s.nextGroup(len(indices), first)
		group := indices[:size]
		err := s.run(job{&s.call, group, len(indices), s.call.results[group[0]].Iterations, how == direct})
		if size > 1 && stagnated(err) {
			s.loop.history.Clear()
			err = s.solveAll(slices.DeleteFunc(slices.Clone(group), func(j int) bool { return s.call.results[j].Converged }), how+1)
		}
		if fault.Fatal(err) { // the groups still to come only measure their starts
			s.space.Halt(err)
			s.loop.history.Clear()
			ending = err
		}
		indices, ending = indices[size:], cmp.Or(ending, err)
	}
	return ending
}

// nextGroup chooses the mode and size for the next of count right-hand sides, and
// makes room for them.
func (s *Solver) nextGroup(count int, first mode) (how mode, size int) {
	const fewestDirect, mostDirect, mostNumbers = 4, 240, 1 << 24
	most := cmp.Or(s.stage.MaxGroup, mostDirect)
	how, size, steps := grouped, 1, 1
	switch {
	case first == direct && s.stage.Exact && count >= fewestDirect && most >= fewestDirect:
		how, size = direct, plan.Share(count, min(most, max(mostNumbers/s.space.N, 2*fewestDirect)))
	case first <= grouped:
		size = s.plan.GroupSize(count, most)
		steps = size
	}
	s.reserve(size, steps)
	return how, size
}

// run solves a job as one group, and fills in its results.
func (s *Solver) run(j job) error {
	l := &s.loop
	l.begin(j)
	products := s.ops.Products()
	err := l.iterate()
	for goOn := err != nil; goOn; goOn = goOn && err != nil {
		if goOn, err = s.recover(err); goOn {
			l.resume()
			err = l.iterate()
		}
	}
	if s.space.Failed() { // whatever looks wrong came from the failed sum
		err = s.space.Halted()
	}
	if err != nil {
		l.salvage(err)
	}
	if err = l.report(err, s.ops.Products()-products); err == nil && l.recalls() && l.iteration > 0 {
		l.recall.Remember(j.xs[j.indices[0]])
	}
	if s.supervisor != nil {
		s.supervisor.Ended(j.indices, j.results)
	}
	return err
}

// prepare takes in what may have changed in the operator since the last call.
func (s *Solver) prepare() {
	if s.fallback.used() {
		s.fallback.Reset()
		s.Restage(s.fallback.first)
	}
	if s.limits.Rows != stopping.NoRows {
		s.diagonal.Load(&s.space, s.space.N, s.readDiagonal)
	}
	s.findNullSpace()
	if s.reuse {
		s.loop.history.DropIfStale()
	} else {
		s.loop.history.Clear()
	}
}

// explain adds the likely cause to an error, where the diagonal shows one.
func (s *Solver) explain(err error) error {
	if err != nil && errors.Is(err, fault.ErrNotPositiveDefinite) && s.readDiagonal != nil && !strings.Contains(err.Error(), fault.Negated) {
		if s.diagonal.Load(&s.space, s.space.N, s.readDiagonal); s.diagonal.Negative() {
			return fmt.Errorf("%w; %s", err, fault.Negated)
		}
	}
	return err
}

// stagnated reports whether err is a stall that other means might get past.
func stagnated(err error) bool {
	return err != nil && errors.Is(err, fault.ErrStagnated) && !errors.As(err, new(*fault.Singular))
}

// release lets go of the caller's values, also after a panic.
func (s *Solver) release() {
	s.space.End()
	s.space.Reset()
	s.call.xs, s.call.bs, s.call.results = nil, nil, nil
	s.loop.release()
}
