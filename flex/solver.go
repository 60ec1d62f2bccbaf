package flex

import (
	"context"
	"errors"
	"math"
	"sync"
	"sync/atomic"
)

// Solve solves A·x = b. On entry x is the start, usually zeros; on return it is
// the answer, or the last finite iterate if there is an error. A and b are not
// changed. A nil error means that x meets the tolerance, checked with a fresh
// product. If b is zero, x becomes zero. The workspace is kept for a later call,
// until the garbage collector takes it.
func Solve(ctx context.Context, a Operator, x, b []float64, opts Options) (Result, error) {
	s := spares.Get().(*Solver)
	defer func() {
		s.setup = setup{kept: s.kept, team: team{buf: s.buf}} // none of the caller's values
		spares.Put(s)
	}()
	if err := s.configure(a, opts); err != nil {
		return unknown(""), err
	}
	return s.Solve(ctx, x, b)
}

// spares passes a workspace from one call of Solve to the next. Making one can
// cost more than a short solve.
var spares = sync.Pool{New: func() any { return new(Solver) }}

// A Solver solves many systems with one matrix, reusing its workspace. It runs
// one call at a time; goroutines that share a matrix each make their own.
type Solver struct {
	setup
	engine *engine
	built  layout
	busy   atomic.Bool

	x, b   [1][]float64 // Solve's arguments, as SolveMany's
	result [1]Result
	norms  []float64
}

// A setup is what stays the same from one solve to the next.
type setup struct {
	plan
	team
	a        Operator
	opts     Options
	n        int  // of this process
	observed bool // some process has a monitor or a custom direction
	maxIter  int
	patience int
	errLimit error   // kept, so that reaching the limit again allocates nothing
	kept     columns // the history
	units    units
}

// New checks the options and returns a solver for a.
func New(a Operator, opts Options) (*Solver, error) {
	s := new(Solver)
	if err := s.configure(a, opts); err != nil {
		return nil, err
	}
	return s, nil
}

// configure keeps s's workspace if it has the layout that is needed.
func (s *Solver) configure(a Operator, opts Options) (err error) {
	s.a, s.opts, s.hook = a, opts, opts.Sum
	var shape [3]float64 // unknowns, entries, monitors
	if s.raise(opts.validate(a)); s.raised == nil {
		s.n = a.Dim()
		shape[0] = float64(s.n)
		if sized, ok := a.(sizer); ok {
			shape[1] = float64(sized.Entries())
		}
		if opts.Monitor != nil {
			shape[2] = 1
		}
	}
	if s.sum(shape[:]); s.halt != nil {
		return s.halt
	}
	n := shape[0]
	if n == 0 {
		return failure(ErrInvalid, "the operator's dimension is 0 on every process")
	}
	if s.plan, err = newPlan(opts.Method, opts.Precond != nil, n, shape[1]); err != nil {
		return err
	}
	s.raise(s.fits(s.n))
	if s.sum(nil); s.halt != nil {
		return s.halt
	}
	s.observed = shape[2] > 0 || s.custom
	if opts.RelTol == 0 && opts.AbsTol == 0 {
		s.opts.RelTol = 1e-8
	}
	s.patience = max(int(min(10*n, math.MaxInt32)), 1000, opts.MaxIter/4)
	if s.maxIter = opts.MaxIter; s.maxIter == 0 {
		s.maxIter = max(int(min(100*n, math.MaxInt32)), 100_000)
	}
	if need := s.layout(); need != s.built {
		s.built, s.kept = need, s.newColumns(s.history)
		s.engine, s.norms = newEngine(&s.setup, 1), make([]float64, 2)
	}
	s.kept.n = 0
	return nil
}

// Solve is the function [Solve] on the solver's matrix. A solve that converges
// allocates nothing.
func (s *Solver) Solve(ctx context.Context, x, b []float64) (Result, error) {
	if err := s.enter(); err != nil {
		return unknown(""), err
	}
	defer s.leave()
	s.x[0], s.b[0] = x, b
	err := s.solve(ctx, s.result[:], s.x[:], s.b[:])
	return s.result[0], err
}

// SolveMany solves A·xs[j] = bs[j] for each j. The right-hand sides share each
// pass over the matrix and each other's directions, in groups of up to 16, and
// may be zero, repeated or dependent. For a large matrix with cheap products,
// the default method finds it faster to take them in turn. It also comes to
// that if a group stagnates.
//
// There is a Result for each. Its Products is its share of its group's, and
// MaxIter applies to each group. A nil error means that all have converged.
func (s *Solver) SolveMany(ctx context.Context, xs, bs [][]float64) ([]Result, error) {
	if err := s.enter(); err != nil {
		return nil, err
	}
	defer s.leave()
	results := make([]Result, len(bs))
	return results, s.solve(ctx, results, xs, bs)
}

func (s *Solver) enter() error {
	if s.engine == nil {
		return failure(ErrInvalid, "the Solver was not made by New")
	}
	if !s.busy.CompareAndSwap(false, true) {
		return failure(ErrInvalid, "the Solver is already running; make one for each goroutine")
	}
	return nil
}

// leave lets go of the caller's vectors, also after a panic.
func (s *Solver) leave() {
	s.x[0], s.b[0], s.ctx = nil, nil, nil
	s.engine.release()
	s.busy.Store(false)
}

func unknown(method string) Result {
	return Result{Residual: math.Inf(1), RelResidual: math.Inf(1), Method: method}
}

func (s *Solver) solve(ctx context.Context, results []Result, xs, bs [][]float64) error {
	for j := range results {
		results[j] = unknown(s.name)
	}
	if err := s.admit(ctx, xs, bs); err != nil || len(bs) == 0 {
		return err
	}
	if !s.opts.Reuse {
		s.kept.n = 0
	}
	size := s.group(len(bs))
	if size > s.engine.width {
		s.engine = newEngine(&s.setup, size)
	}
	var first error
	for lo := 0; lo < len(bs); lo += size {
		e := s.engine
		e.reset(len(bs) > 1)
		for j := lo; j < min(lo+size, len(bs)); j++ {
			e.enrol(j, xs[j], bs[j], s.norms[j] == 0, s.norms[len(bs)+j], &results[j])
		}
		err := e.solve()
		if errors.Is(err, ErrStagnated) && len(e.targets) > 1 {
			err = s.finishInTurn(results, xs, bs, lo, min(lo+size, len(bs)))
		}
		if fatal(err) { // the groups still to come only measure their starts
			s.halt, s.kept.n, first = err, 0, err
		} else if first == nil {
			first = err
		}
	}
	return first
}

// finishInTurn goes on alone with each right-hand side that a stagnated group
// has left. Near the limits of precision, one can succeed where several cannot.
func (s *Solver) finishInTurn(results []Result, xs, bs [][]float64, lo, hi int) (first error) {
	for j := lo; j < hi && !fatal(first); j++ {
		before, e := results[j], s.engine
		if before.Converged {
			continue
		}
		s.kept.n = 0
		e.reset(true)
		e.earlier = before.Iterations
		e.enrol(j, xs[j], bs[j], false, s.norms[len(bs)+j], &results[j])
		if err := e.solve(); first == nil || fatal(err) {
			first = err
		}
		results[j].Products += before.Products
	}
	return first
}
