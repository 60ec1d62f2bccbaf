package flex

import (
	"context"
	"sync"
	"sync/atomic"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/driver"
	"github.com/flexquad/flexquad/internal/engine"
	"github.com/flexquad/flexquad/internal/engine/plan"
)

// Solve solves A·x = b. On entry x is the start, usually zeros; on return it is
// the answer, or the last finite iterate if there is an error. A and b are not
// changed. A nil error means that x meets the tolerance, checked with a fresh
// product. If b is zero, x becomes zero. The workspace is kept for a later call,
// until the garbage collector takes it.
func Solve(ctx context.Context, a Operator, x, b []float64, opts Options) (Result, error) {
	s := spares.Get().(*Solver)
	defer func() {
		s.driver.Unbind()
		s.fallback = fallback{}
		spares.Put(s)
	}()
	if err := s.configure(a, opts); err != nil {
		return Result(engine.Unknown("")), err
	}
	return s.Solve(ctx, x, b)
}

// spares passes a workspace from one call of Solve to the next. Making one can
// cost more than a short solve.
var spares = sync.Pool{New: func() any { return new(Solver) }}

// A Solver solves many systems with one matrix, reusing its workspace. It runs
// one call at a time; goroutines that share a matrix each make their own.
type Solver struct {
	driver   driver.Driver
	fallback fallback
	ready    bool        // false in a Solver that New did not make
	busy     atomic.Bool // a call is running

	// The driver takes lists. These let Solve pass lists of one without allocating.
	x, b [1][]float64
}

// New checks the options and returns a solver for a.
func New(a Operator, opts Options) (*Solver, error) {
	s := new(Solver)
	if err := s.configure(a, opts); err != nil {
		return nil, err
	}
	s.driver.Preallocate()
	return s, nil
}

func (s *Solver) configure(a Operator, opts Options) error {
	c := engine.Config{
		Matrix:  a,
		Stage:   engine.Stage{Method: opts.Method.describe(), Precond: opts.Precond},
		MaxIter: opts.MaxIter,
		Reuse:   opts.Reuse,
		Sum:     opts.Sum,
	}
	if monitor := opts.Monitor; monitor != nil {
		c.Monitor = func(state plan.State) error { return monitor(State(state)) }
	}
	s.ready = true
	s.driver.Tolerance = driver.Tolerance{Rel: opts.RelTol, Abs: opts.AbsTol}
	config := driver.Config{Config: c}
	invalid := opts.validate(a)
	if invalid == nil && s.fallback.use(a, &opts) {
		config.Chooser = &s.fallback
	}

	// The driver is handed the error, since in a distributed solve every process must learn of it.
	err := s.driver.Configure(config, invalid)
	s.fallback.first = s.driver.LoopStage()
	return err
}

// Solve is the function [Solve] on the solver's matrix. A solve that converges
// allocates nothing.
func (s *Solver) Solve(ctx context.Context, x, b []float64) (Result, error) {
	if err := s.enter(); err != nil {
		return Result(engine.Unknown("")), err
	}
	defer s.leave()
	s.x[0], s.b[0] = x, b
	err := s.driver.Solve(ctx, s.x[:], s.b[:])
	return Result(s.driver.Result(0).Result), err
}

// SolveMany solves A·xs[j] = bs[j] for each j. The right-hand sides share each
// pass over the matrix and each other's directions, in groups of up to 16, and
// may be zero, repeated or dependent. For a large matrix with cheap products,
// the default method takes them one at a time, which is faster. It does the same
// if a group stagnates. With a complete Cholesky factor it takes up to 240
// at once, and a member that converges long before the others leaves its group.
//
// There is a Result for each. Its Products is its share of its group's, and
// MaxIter applies to each group. A nil error means that all have converged.
func (s *Solver) SolveMany(ctx context.Context, xs, bs [][]float64) ([]Result, error) {
	if err := s.enter(); err != nil {
		return nil, err
	}
	defer s.leave()
	results := make([]Result, len(bs))
	err := s.driver.Solve(ctx, xs, bs)
	for j := range results {
		results[j] = Result(s.driver.Result(j).Result)
	}
	return results, err
}

// enter claims the Solver for one call.
func (s *Solver) enter() error {
	if !s.ready {
		return fault.New(ErrInvalid, "the Solver was not made by New")
	}
	if !s.busy.CompareAndSwap(false, true) {
		return fault.New(ErrInvalid, "the Solver is already running; make one for each goroutine")
	}
	return nil
}

// leave lets go of the caller's vectors, also after a panic.
func (s *Solver) leave() {
	s.x[0], s.b[0] = nil, nil
	s.busy.Store(false)
}
