// Package strategy is the one call on a single process. It gives package driver a chooser
// of preconditioners, and the entries of the matrix.
//
// The choice is made in the packages below this one. Package features finds facts about the matrix,
// cost turns them into expected times, choice takes the least, and setup builds what was chosen.
package strategy

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/base/units"
	"github.com/flexquad/flexquad/internal/driver"
	"github.com/flexquad/flexquad/internal/engine"
	"github.com/flexquad/flexquad/internal/engine/operator"
	"github.com/flexquad/flexquad/internal/engine/plan"
	"github.com/flexquad/flexquad/internal/engine/recycle"
	"github.com/flexquad/flexquad/internal/engine/space"
	"github.com/flexquad/flexquad/internal/factor/multigrid"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/matrix/symv"
	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/internal/strategy/cost"
	"github.com/flexquad/flexquad/internal/strategy/features"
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

// A Solver is a flexquad.Solver.
type Solver struct {
	opts    Options
	a       operator.Matrix
	pending bool // a is yet to be taken in
	version int  // counts the calls of Update
	busy    atomic.Bool

	releaseBorrower func() // see Lend; or nil

	driver  driver.Driver
	chooser chooser
	entries matrixEntries
	short   shortPath

	one [2][]float64 // the lists of one x and one b, kept so that a warm call does not allocate them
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
	s.driver.Tolerance = driver.Tolerance{Rel: opts.RelTol, Abs: opts.AbsTol}
	s.chooser.model = cmp.Or(opts.Model, cost.Fitted())
	s.chooser.memory.limit = opts.MaxBytes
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
	s.version++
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
	s.driver.Tolerance = driver.Tolerance{Rel: rel, Abs: abs}
	return nil
}

// takeIn readies the driver for a new matrix. If its diagonal rules it out, the
// chooser keeps that refusal, and the driver only measures the starts.
func (s *Solver) takeIn(ctx context.Context) error {
	if s.releaseBorrower != nil {
		s.releaseBorrower()
		s.releaseBorrower = nil
	}
	if !s.pending {
		return nil
	}
	builder, refusal := setup.New(s.a, s.opts.Modes)
	s.pending = refusal != nil
	s.entries = matrixEntries{builder: builder, refines: s.opts.Refine}
	s.chooser.mustFactor = s.opts.Refine && builder.Features.Storage != features.Sparse
	s.chooser.take(ctx, builder, refusal)

	config := driver.Config{Chooser: &s.chooser, Entries: &s.entries, Refine: s.opts.Refine}
	if s.opts.Given != nil {
		config.Chooser = newFixedStage(s.opts.Given, refusal)
	}
	const recyclingMargin = 4
	recyclingBytes := recyclingMargin * 8 * recycle.Vectors * builder.Features.N
	config.Config = engine.Config{
		Matrix:  s.a,
		Stage:   config.Chooser.Stage().Stage,
		Recycle: !s.opts.Once && s.chooser.budget(ctx).Fits(recyclingBytes),
		MaxIter: s.opts.MaxIter,
		Monitor: s.opts.Monitor,
	}
	return s.driver.Configure(config, nil)
}

// drive runs the driver, and leaves nothing running after it.
func (s *Solver) drive(ctx context.Context, xs, bs [][]float64) error {
	defer s.chooser.DropAnalysis()
	return s.driver.Solve(ctx, xs, bs)
}

// Solve solves A·xs[j] = bs[j] for each j.
func (s *Solver) Solve(ctx context.Context, xs, bs [][]float64) ([]driver.Result, error) {
	results := make([]driver.Result, len(bs))
	err := s.enterWith(ctx)
	if err == nil {
		defer s.leave()
		err = s.takeIn(ctx)
	}
	if err != nil {
		return slices.Repeat([]driver.Result{driver.Refusal(err)}, len(bs)), err
	}
	err = s.drive(ctx, xs, bs)
	for j := range results {
		results[j] = s.driver.Result(j)
		results[j].Stages = slices.Clone(results[j].Stages)
	}
	return results, err
}

// SolveOne is Solve for one right-hand side, and allocates nothing once it is warm. It
// shows the result to take, which must not keep its stages.
func (s *Solver) SolveOne(ctx context.Context, x, b []float64, take func(driver.Result)) error {
	if err := s.enterWith(ctx); err != nil {
		take(driver.Refusal(err))
		return err
	}
	defer s.leave()
	if r, ok := s.short.solve(ctx, s.a, &s.opts, s.driver.Tolerance, x, b); ok {
		take(r)
		return nil
	}
	if err := s.takeIn(ctx); err != nil {
		take(driver.Refusal(err))
		return err
	}
	s.one = [2][]float64{x, b}
	defer clear(s.one[:])
	err := s.drive(ctx, s.one[:1], s.one[1:])
	take(s.driver.Result(0))
	return err
}
