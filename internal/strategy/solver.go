// Package strategy is what stands behind the front door: it runs the loop, watches
// it, and sets up a better preconditioner when package policy says that would pay.
package strategy

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/engine"
	"github.com/flexquad/flexquad/internal/engine/operator"
	"github.com/flexquad/flexquad/internal/engine/plan"
	"github.com/flexquad/flexquad/internal/engine/space"
	"github.com/flexquad/flexquad/internal/factor/multigrid"
	"github.com/flexquad/flexquad/internal/matrix/entries"
)

// Options are flexquad.Options.
type Options struct {
	RelTol, AbsTol float64
	MaxIter        int
	Monitor        func(plan.State) error
	MaxBytes       int64
	Modes          [][]float64
	Once           bool // no solve will follow the first call
}

// A Result is a flexquad.Result.
type Result struct {
	engine.Result
	Stages []Stage
}

// A Solver is a flexquad.Solver.
type Solver struct {
	opts    Options
	a       operator.Matrix
	pending bool // a is yet to be taken in
	busy    atomic.Bool

	engine     engine.Solver
	supervisor supervisor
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
	opts.Modes = slices.Clone(opts.Modes)
	for k, mode := range opts.Modes {
		opts.Modes[k] = slices.Clone(mode)
	}
	return &Solver{opts: opts, a: a, pending: true}, nil
}

func checkOperator(a operator.Matrix) error {
	if entries.IsNil(a) {
		return invalid("the operator is nil")
	}
	if _, distributed := a.(operator.Part); distributed {
		return invalid("the operator is one process's part (it has an Offset method); solve it with package flex")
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
	s.a, s.pending = a, true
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
	shop := newWorkshop(s.a, s.opts.Modes)
	refusal := shop.readDiagonal()
	s.supervisor.take(ctx, shop, s.opts.MaxBytes, refusal)
	s.pending = refusal != nil
	config := engine.Config{
		Matrix: s.a, Stage: *s.supervisor.stage(ctx), Supervisor: &s.supervisor, Recycle: !s.opts.Once && s.supervisor.canRecall(ctx),
		RelTol: s.opts.RelTol, AbsTol: s.opts.AbsTol, MaxIter: s.opts.MaxIter, Monitor: s.opts.Monitor,
	}
	return cmp.Or(s.engine.Configure(config, nil), refusal)
}

// Solve solves A·xs[j] = bs[j] for each j.
func (s *Solver) Solve(ctx context.Context, xs, bs [][]float64) ([]Result, error) {
	inner, results := make([]engine.Result, len(bs)), make([]Result, len(bs))
	for j := range results {
		results[j].Result = engine.Unknown("")
	}
	if err := s.enter(); err != nil {
		return results, err
	}
	defer s.leave()
	if ctx == nil {
		return results, invalid("the context is nil")
	}
	v := &s.supervisor
	v.refusal = s.takeIn(ctx)
	v.stages, v.earlier = make([][]Stage, len(bs)), v.solved
	err := s.engine.Solve(ctx, inner, xs, bs)
	for j := range results {
		results[j] = Result{inner[j], v.stages[j]}
	}
	v.stages = nil
	return results, err
}
