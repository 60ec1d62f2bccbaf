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
	"github.com/flexquad/flexquad/internal/base/units"
	"github.com/flexquad/flexquad/internal/engine"
	"github.com/flexquad/flexquad/internal/engine/operator"
	"github.com/flexquad/flexquad/internal/engine/plan"
	"github.com/flexquad/flexquad/internal/engine/space"
	"github.com/flexquad/flexquad/internal/factor/multigrid"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/matrix/symv"
	"github.com/flexquad/flexquad/internal/resource"
)

// Options are flexquad.Options.
type Options struct {
	RelTol, AbsTol float64
	MaxIter        int
	Monitor        func(plan.State) error
	MaxBytes       int64
	Modes          [][]float64
	Refine         bool
	Given          *Given // if set, nothing is chosen
	Once           bool   // no solve will follow the first call
}

// A Given is a preconditioner that the user has chosen.
type Given struct {
	Name    string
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
	if s.opts.Given != nil && refusal == nil {
		s.supervisor.accept(*s.opts.Given)
	}
	s.pending = refusal != nil
	config := engine.Config{
		Matrix: s.a, Stage: *s.supervisor.stage(ctx), Supervisor: &s.supervisor, OneCall: true, Recycle: !s.opts.Once && s.supervisor.canRecall(ctx),
		RelTol: s.opts.RelTol, AbsTol: s.opts.AbsTol, MaxIter: s.opts.MaxIter, Monitor: s.opts.Monitor,
	}
	return cmp.Or(s.engine.Configure(config, nil), refusal)
}

// Solve solves A·xs[j] = bs[j] for each j.
func (s *Solver) Solve(ctx context.Context, xs, bs [][]float64) ([]Result, error) {
	results := make([]Result, len(bs))
	refuse := func(err error) ([]Result, error) {
		for j := range results {
			results[j] = Result{Result: engine.Unknown(""), Err: err}
		}
		return results, err
	}
	if err := s.enter(); err != nil {
		return refuse(err)
	}
	defer s.leave()
	if ctx == nil {
		return refuse(invalid("the context is nil"))
	}
	v := &s.supervisor
	v.refusal = s.takeIn(ctx)
	v.stages, v.earlier = make([][]Stage, len(bs)), v.solved
	defer func() { v.stages = nil }()

	inner := make([]engine.Result, len(bs))
	refinable := !v.shop.isFunction() && v.shop.canRead(v.rescueAllowance())
	s.engine.StopAtRounding(refinable && (s.opts.Refine || !s.opts.namesTolerance()))
	if err := s.engine.Solve(ctx, inner, xs, bs); len(bs) == 0 {
		return results, err
	}
	endings := s.engine.Endings()
	if v.refusal == nil {
		judge := judge{Solver: s, ctx: ctx, xs: xs, bs: bs, results: inner, endings: endings}
		judge.run()
	}
	for j, ending := range endings {
		results[j] = Result{Result: inner[j], Stages: v.stages[j], ErrorEstimate: ending.ErrorEstimate, Err: ending.Err}
	}
	return results, s.engine.Err()
}
