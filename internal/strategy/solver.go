// Package strategy is the one call. It runs the loop, sets up a better
// preconditioner whenever that would pay, and judges each ending by x.
//
// The choice of a preconditioner is made in the packages below this one. Package features finds
// facts about the matrix, cost turns them into expected times, choice takes the least, and setup
// builds what was chosen. Here a supervisor joins them to the loop.
package strategy

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/base/units"
	"github.com/flexquad/flexquad/internal/engine"
	"github.com/flexquad/flexquad/internal/engine/operator"
	"github.com/flexquad/flexquad/internal/engine/plan"
	"github.com/flexquad/flexquad/internal/engine/space"
	"github.com/flexquad/flexquad/internal/factor/multigrid"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/matrix/symv"
	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/internal/strategy/cost"
	"github.com/flexquad/flexquad/internal/strategy/setup"
)

// Options are flexquad.Options.
type Options struct {
	RelTol, AbsTol float64
	MaxIter        int
	Monitor        func(plan.State) error
	MaxBytes       int64
	Modes          [][]float64
	Refine         bool
	Given          *Given      // if set, nothing is chosen
	Once           bool        // no solve will follow the first call
	Model          *cost.Model // nil for the fitted one
}

// A Given is a preconditioner that the user has chosen.
type Given struct {
	Name    string
	Reason  string
	Precond operator.Preconditioner // nil for none
	Shift   float64
	Rank    int
}

// namesTolerance reports whether the user has named a tolerance, which is then taken literally.
func (o *Options) namesTolerance() bool { return o.RelTol != 0 || o.AbsTol != 0 }

// A Result is a flexquad.Result.
type Result struct {
	engine.Result
	Stages        []Stage
	ErrorEstimate float64
	Err           error
}

// A Solver is a flexquad.Solver.
type Solver struct {
	opts    Options
	a       operator.Matrix
	pending bool // a is yet to be taken in
	busy    atomic.Bool

	engine     engine.Solver
	supervisor supervisor
	short      shortPath

	// These are kept so that a warm call does not allocate them.
	results []engine.Result
	one     [2][]float64
}

func invalid(format string, args ...any) error {
	return fmt.Errorf("flexquad: %w: %s", fault.ErrInvalid, fmt.Sprintf(format, args...))
}

// New checks its arguments, and does no more.
func New(a operator.Matrix, opts Options) (*Solver, error) {
	err := cmp.Or(checkOperator(a), checkTolerances(opts.RelTol, opts.AbsTol))
	switch {
	case err != nil:
		return nil, err
	case opts.MaxIter < 0:
		return nil, invalid("MaxIter is %d, which is negative", opts.MaxIter)
	case opts.MaxBytes < 0:
		return nil, invalid("MaxBytes is %d, which is negative", opts.MaxBytes)
	}
	if err := checkModes(a, opts.Modes); err != nil {
		return nil, err
	}
	if err := opts.checkRefinable(a); err != nil {
		return nil, err
	}
	opts.Modes = slices.Clone(opts.Modes)
	for k, mode := range opts.Modes {
		opts.Modes[k] = slices.Clone(mode)
	}
	s := &Solver{opts: opts, a: a, pending: true}
	s.supervisor.model = cmp.Or(opts.Model, cost.Fitted())
	s.supervisor.maxBytes = opts.MaxBytes
	return s, nil
}

func checkOperator(a operator.Matrix) error {
	if entries.IsNil(a) {
		return invalid("the operator is nil")
	}
	if _, distributed := a.(operator.Part); distributed {
		return invalid("the operator is one process's part (it has an Offset method); solve it with mpi.Solve or package flex")
	}
	if a.Dim() < 1 {
		return invalid("the operator's dimension is %d", a.Dim())
	}
	return nil
}

func checkModes(a operator.Matrix, modes [][]float64) error {
	if m, ok := a.(entries.Matrix); len(modes) > 0 && (!ok || entries.Dense(m) != nil) {
		return invalid("Modes is for multigrid, which needs a sparse matrix")
	}
	if err := multigrid.CheckModes(modes, a.Dim()); err != nil {
		return fmt.Errorf("flexquad: %w", err)
	}
	return nil
}

// checkRefinable refuses Options.Refine for an operator whose entries cannot be had.
func (o *Options) checkRefinable(a operator.Matrix) error {
	if _, hasEntries := a.(entries.Matrix); hasEntries || !o.Refine {
		return nil
	}
	need := 3 * symv.PackedBytes(a.Dim()) // a table and its factor, with room to spare
	if resource.NewBudget(context.Background(), o.MaxBytes).Fits(need) {
		return nil
	}
	return fmt.Errorf("flexquad: %w: Refine needs the entries of A, and this operator has only a product; "+
		"to tabulate and factor it would take %s. Give it as a sparse or dense matrix, or raise MaxBytes",
		fault.ErrTooLarge, units.Bytes(need))
}

func checkTolerances(rel, abs float64) error {
	for k, tol := range []float64{rel, abs} {
		if !space.Finite(tol) || tol < 0 {
			return invalid("the tolerance %s is %v, want a finite number that is not negative", []string{"RelTol", "AbsTol"}[k], tol)
		}
	}
	return nil
}

// enter must be followed by leave, unless it fails.
func (s *Solver) enter() error {
	switch {
	case s == nil || s.a == nil:
		return invalid("the Solver was not made by New")
	case !s.busy.CompareAndSwap(false, true):
		return invalid("the Solver is already running; make one for each goroutine")
	}
	return nil
}

// enterWith is enter for a call that takes a context.
func (s *Solver) enterWith(ctx context.Context) error {
	if ctx == nil {
		return invalid("the context is nil")
	}
	return s.enter()
}

func (s *Solver) leave() { s.busy.Store(false) }

// Update replaces the matrix. The work waits for the next call that has a context.
func (s *Solver) Update(a operator.Matrix) error {
	if err := s.enter(); err != nil {
		return err
	}
	defer s.leave()
	if err := checkOperator(a); err != nil {
		return err
	}
	if a.Dim() != s.a.Dim() {
		return invalid("the new matrix has dimension %d, and the old one %d", a.Dim(), s.a.Dim())
	}
	if err := checkModes(a, s.opts.Modes); err != nil {
		return err
	}
	if err := s.opts.checkRefinable(a); err != nil {
		return err
	}
	s.a = a
	s.pending = true
	s.short.forget()
	return nil
}

// SetTolerance changes the tolerances of later solves.
func (s *Solver) SetTolerance(rel, abs float64) error {
	if err := s.enter(); err != nil {
		return err
	}
	defer s.leave()
	if err := checkTolerances(rel, abs); err != nil {
		return err
	}
	s.opts.RelTol, s.opts.AbsTol = rel, abs
	s.engine.SetTolerance(rel, abs)
	return nil
}

// takeIn readies the loop for a new matrix. If its diagonal rules it out, that is the
// error, and the loop is ready only to measure a start.
func (s *Solver) takeIn(ctx context.Context) error {
	if !s.pending {
		return nil
	}
	builder, refusal := setup.New(s.a, s.opts.Modes)
	s.supervisor.take(ctx, builder, refusal)
	if s.opts.Given != nil && refusal == nil {
		s.supervisor.accept(*s.opts.Given)
	}
	s.pending = refusal != nil
	config := engine.Config{
		Matrix:     s.a,
		Stage:      *s.supervisor.stage(ctx),
		Supervisor: &s.supervisor,
		OneCall:    true,
		Recycle:    !s.opts.Once && s.supervisor.canRecycle(ctx),
		RelTol:     s.opts.RelTol,
		AbsTol:     s.opts.AbsTol,
		MaxIter:    s.opts.MaxIter,
		Monitor:    s.opts.Monitor,
	}
	return cmp.Or(s.engine.Configure(config, nil), refusal)
}

// Solve solves A·xs[j] = bs[j] for each j.
func (s *Solver) Solve(ctx context.Context, xs, bs [][]float64) ([]Result, error) {
	results := make([]Result, len(bs))
	if err := s.enterWith(ctx); err != nil {
		return slices.Repeat([]Result{refused(err)}, len(bs)), err
	}
	defer s.leave()
	err := s.solve(ctx, xs, bs)
	for j := range results {
		results[j] = s.result(j)
		results[j].Stages = slices.Clone(results[j].Stages)
	}
	return results, err
}

// SolveOne is Solve for one right-hand side, and allocates nothing once it is warm. It
// shows the result to take, which must not keep its stages.
func (s *Solver) SolveOne(ctx context.Context, x, b []float64, take func(Result)) error {
	if err := s.enterWith(ctx); err != nil {
		take(refused(err))
		return err
	}
	defer s.leave()
	if r, ok := s.short.solve(ctx, s.a, &s.opts, x, b); ok {
		take(r)
		return nil
	}
	s.one = [2][]float64{x, b}
	defer clear(s.one[:])
	err := s.solve(ctx, s.one[:1], s.one[1:])
	take(s.result(0))
	return err
}

// refused returns the result of a solve that could not begin.
func refused(err error) Result { return Result{Result: engine.Unknown(""), Err: err} }

// result describes right-hand side j of the last solve.
func (s *Solver) result(j int) Result {
	ending := s.engine.Endings()[j]
	return Result{Result: s.results[j], Stages: s.supervisor.stages[j], ErrorEstimate: ending.ErrorEstimate, Err: ending.Err}
}

// solve runs the loop, and then has its endings judged.
func (s *Solver) solve(ctx context.Context, xs, bs [][]float64) error {
	v := &s.supervisor
	v.refusal = s.takeIn(ctx)
	if len(bs) > 1 && !v.memory.needsRoom(&v.matrix.Features) {
		v.memory.hasHadGroups = true
		s.engine.Restage(*v.stage(ctx)) // with room for them
	}
	v.beginCall(len(bs))
	s.results = slices.Grow(s.results[:0], len(bs))[:len(bs)]

	refinable := !v.matrix.IsFunction() && v.canRead(v.rescueAllowance())
	s.engine.StopAtRounding(refinable && (s.opts.Refine || !s.opts.namesTolerance()))
	if err := s.engine.Solve(ctx, s.results, xs, bs); len(bs) == 0 {
		return err
	}
	if v.refusal == nil {
		judge := judge{Solver: s, ctx: ctx, xs: xs, bs: bs, results: s.results, endings: s.engine.Endings()}
		judge.run()
	}
	return s.engine.Err()
}
