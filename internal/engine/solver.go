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
	"github.com/flexquad/flexquad/internal/engine/gradient"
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
	call     call
	survey   survey // kept here so that Configure does not allocate it
}

// Solve solves A·xs[j] = bs[j] for each j, and describes that in results[j].
func (s *Solver) Solve(ctx context.Context, results []Result, xs, bs [][]float64) error {
	defer s.release()
	for j := range results {
		results[j] = Unknown(s.plan.Name)
	}
	s.space.Begin(ctx)
	if err := s.call.admit(ctx, &s.space, results, xs, bs, s.oneCall); err != nil || len(bs) == 0 {
		for j := range s.call.endings {
			s.call.endings[j].Err = err
		}
		return err
	}
	s.prepare()

	err := s.solveAll(&s.call, s.call.indices, direct)
	if s.oneCall {
		return s.Err()
	}
	if err == nil {
		return nil
	}
	if len(bs) > 1 && !fault.Fatal(err) {
		firstFailed := slices.IndexFunc(results, func(r Result) bool { return !r.Converged })
		return fmt.Errorf("%w (bs[%d])", err, firstFailed)
	}
	return s.explain(err)
}

// Endings returns how each right-hand side of the last call has ended. They are
// valid until the next Solve, and the caller may change them.
func (s *Solver) Endings() []Ending { return s.call.endings }

// Err returns the error of the first ending that is a fault, or else of the first that is
// no success. If there are several right-hand sides, it names that one.
func (s *Solver) Err() error {
	endings := s.call.endings
	j := slices.IndexFunc(endings, func(e Ending) bool { return fault.Fatal(e.Err) })
	if j < 0 {
		j = slices.IndexFunc(endings, func(e Ending) bool { return e.Err != nil })
	}
	if j < 0 {
		return nil
	}
	err := endings[j].Err
	name := vectorName("b", j, len(endings))
	sharedFault := fault.Fatal(err) && !isOwnFault(err)
	if len(endings) == 1 || sharedFault || strings.Contains(err.Error(), name) {
		return err
	}
	return fmt.Errorf("%w (%s)", err, name)
}

// FoundNullVector reports whether the last call has taken some direction for a null
// vector because A hardly curves along it, which is no proof that it is one.
func (s *Solver) FoundNullVector() bool { return s.ops.Null().HasFound() }

// prepare takes in what may have changed in the operator since the last call.
func (s *Solver) prepare() {
	if s.fallback != nil && s.fallback.tried { // its factor may be of an older matrix
		s.fallback.tried = false
		s.Restage(s.fallback.first)
	}
	if s.limits.Rows != stopping.NoRows {
		s.loadDiagonal()
	}
	s.findNullSpace()
	if s.reuse {
		s.loop.history.DropIfStale()
	} else {
		s.loop.history.Clear()
	}
}

// loadDiagonal reads A's diagonal, which must be known.
func (s *Solver) loadDiagonal() { s.diagonal.Load(&s.space, s.space.N, s.readDiagonal) }

// A mode is a way to take several right-hand sides. Near the limits of precision,
// each can succeed where the one before it has stagnated.
type mode uint8

const (
	direct  mode = iota // very many at once, each corrected by an exact factor
	grouped             // some at once, sharing their directions
	alone               // one at a time
)

// solveAll solves the given right-hand sides, in the first mode that applies from
// the given one on. It returns the fatal error if there is one, or else the first.
func (s *Solver) solveAll(c *call, indices []int, first mode) (ending error) {
	for len(indices) > 0 {
		chosen, size := s.nextGroup(len(indices), first)
		group := indices[:size]
		indices = indices[size:]

		err := s.run(job{
			call:              c,
			indices:           group,
			waiting:           len(indices),
			earlierIterations: c.results[group[0]].Iterations,
			direct:            chosen == direct,
		})
		if size > 1 && s.worthRetrying(c, err) {
			s.loop.history.Clear()
			unsolved := slices.DeleteFunc(slices.Clone(group), c.converged)
			err = s.solveAll(c, unsolved, chosen+1)
		}

		sparesOthers := s.oneCall && isOwnFault(err)
		if fault.Fatal(err) && !sparesOthers {
			s.space.Halt(err) // the groups still to come only measure their starts
			s.loop.history.Clear()
			ending = err
		} else if ending == nil {
			ending = err
		}
	}
	return ending
}

// worthRetrying reports whether another mode might get some members of a group past err.
func (s *Solver) worthRetrying(c *call, err error) bool {
	if s.oneCall && errors.Is(err, gradient.ErrOverflow) {
		return true
	}
	leastSquares := errors.As(err, new(*fault.Singular))
	return errors.Is(err, fault.ErrStagnated) && !leastSquares && !c.leftToRefinement(err)
}

// isOwnFault reports whether err is the fault of one right-hand side, and says nothing of the others.
func isOwnFault(err error) bool {
	if err == nil { // errors.As would allocate its target
		return false
	}
	return errors.Is(err, gradient.ErrOverflow) || errors.As(err, new(*fault.Inconsistent))
}

const (
	minDirectGroup  = 4       // the fewest right-hand sides that are taken in the direct mode
	defaultMaxGroup = 240     // the most that are taken together, unless the stage says otherwise
	maxDirectFloats = 1 << 24 // the numbers that a direct group's gradients may fill
)

// nextGroup chooses the mode and size for the next of count right-hand sides, and
// makes room for them.
func (s *Solver) nextGroup(count int, first mode) (chosen mode, size int) {
	maxGroup := cmp.Or(s.stage.MaxGroup, defaultMaxGroup)
	enoughForDirect := min(count, maxGroup) >= minDirectGroup
	if first == direct && s.stage.Exact && enoughForDirect {
		fitInMemory := max(maxDirectFloats/s.space.N, 2*minDirectGroup)
		size = plan.EvenGroupSize(count, min(maxGroup, fitInMemory))
		s.reserve(size, 1)
		return direct, size
	}
	if first == alone {
		s.reserve(1, 1)
		return alone, 1
	}
	size = s.plan.GroupSize(count, maxGroup)
	s.reserve(size, size)
	return grouped, size
}

// run solves a job as one group, and fills in its results.
func (s *Solver) run(j job) error {
	l := &s.loop
	l.begin(j)
	productsBefore := s.ops.Products()

	err := l.iterate()
	for err != nil {
		err = s.recoverFrom(err)
		if err != nil {
			break
		}
		l.resume()
		err = l.iterate()
	}
	if s.space.Failed() { // whatever looks wrong came from the failed sum
		err = s.space.Halted()
	}
	if err != nil {
		l.convergence.salvage(err, l.iteration)
	}

	err = j.report(&l.convergence, err, s.plan.Name, s.ops.Products()-productsBefore)
	if err == nil && l.recycles() && l.iteration > 0 {
		l.recycled.Remember(j.xs[j.indices[0]])
	}
	if s.supervisor != nil {
		s.supervisor.Ended(j.indices, j.results)
	}
	return err
}

// explain adds the likely cause to an error, where the diagonal shows one.
func (s *Solver) explain(err error) error {
	if !errors.Is(err, fault.ErrNotPositiveDefinite) || s.readDiagonal == nil {
		return err
	}
	if strings.Contains(err.Error(), fault.Negated) {
		return err
	}
	s.loadDiagonal()
	if s.diagonal.Negative() {
		return fmt.Errorf("%w; %s", err, fault.Negated)
	}
	return err
}

// release lets go of the caller's values, also after a panic.
func (s *Solver) release() {
	s.space.End()
	s.space.Reset()
	s.call.release()
	s.loop.release()
}
