package engine

import (
	"cmp"
	"context"
	"errors"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/engine/breakdown"
	"github.com/flexquad/flexquad/internal/engine/direction"
	"github.com/flexquad/flexquad/internal/engine/gradient"
	"github.com/flexquad/flexquad/internal/engine/history"
	"github.com/flexquad/flexquad/internal/engine/operator"
	"github.com/flexquad/flexquad/internal/engine/plan"
	"github.com/flexquad/flexquad/internal/engine/stopping"
	"github.com/flexquad/flexquad/internal/engine/subproblem"
)

// A Stage is a method with its preconditioner. A solve may go through several.
type Stage struct {
	Method   plan.Method
	Precond  operator.Preconditioner
	Exact    bool // M is A, but for rounding
	MaxGroup int  // the most right-hand sides to take together, or zero

	// For the default method: the entries that a product counts as, or zero for the
	// operator's own word; and the most steps to keep, zero for no limit and negative for none.
	Entries    float64
	MaxHistory int
}

// Progress is what a Supervisor sees of an iterate.
type Progress struct {
	Iteration int
	Active    int     // right-hand sides under way
	Waiting   int     // and still to come in this call
	Excess    float64 // how many times too large the worst residual is
	Fresh     bool    // no step has been taken since the solve began or changed its means
	Measured  bool    // the gradient is a fresh one, and conjugacy starts again
	Failure   error   // why the stage cannot go on, or nil

	// The last step's gᵀM⁻¹g and its coefficient of M⁻¹g. For CG they give the
	// Lanczos matrix of M⁻¹A, up to a constant factor.
	Slope, Length float64
}

// A Supervisor watches a solve on one process, and may change its stage. It
// returns nil to leave things as they are, or an error to end the solve.
type Supervisor interface {
	Review(ctx context.Context, p Progress) (*Stage, error)
	// Entered gives the name of the method that a stage has come to.
	Entered(method string)
	// Ended gives the right-hand sides of a group that is over, and the call's results.
	Ended(indices []int, results []Result)
}

// A stageChange ends the loop so that it can go on in another stage.
type stageChange struct{ *Stage }

func (stageChange) Error() string { return "flex: the stage is changing" }

// consult shows the supervisor the present iterate.
func (l *loop) consult(failure error) error {
	active := l.group.Active()
	p := Progress{
		Iteration: l.job.earlier + l.iteration, Active: len(active), Waiting: l.job.left - len(l.job.indices),
		Fresh: l.iteration == l.resumedAt, Measured: l.group.Measured(), Failure: failure, Slope: l.slope, Length: l.length,
	}
	for _, m := range active {
		p.Excess = max(p.Excess, l.rule.Excess(m.Reading))
	}
	stage, err := l.supervisor.Review(l.space.Context(), p)
	if stage != nil && err == nil {
		return stageChange{stage}
	}
	return err
}

// recover finds a way to go on after the loop has ended with err, or returns the final error.
func (s *Solver) recover(err error) (goOn bool, ending error) {
	l := &s.loop
	change, asked := err.(stageChange) //nolint:errorlint // it is never wrapped
	if !asked {
		if l.learnNullVector(err) {
			return true, nil
		}
		if s.supervisor == nil || l.job.direct || !breaksDown(err) {
			return false, err
		}
		l.salvage(err)
		verdict := l.consult(err)
		if change, asked = verdict.(stageChange); !asked { //nolint:errorlint // likewise
			return false, cmp.Or(verdict, err)
		}
	}
	s.Restage(*change.Stage)
	s.reserve(len(l.job.indices), len(l.job.indices))
	return true, nil
}

// breaksDown reports whether err may be the fault of the method or the preconditioner.
func breaksDown(err error) bool {
	return !fault.Interrupted(err) && (errors.Is(err, fault.ErrStagnated) || errors.Is(err, fault.ErrPreconditioner) ||
		errors.Is(err, fault.ErrNonFinite) || errors.As(err, new(*breakdown.Flat)))
}

// Restage changes the stage of a solver on one process. The method must be CG,
// with or without a history.
func (s *Solver) Restage(stage Stage) {
	s.plan, _ = stage.layOut(float64(s.space.N), s.entries) // CG has few columns
	s.enter(stage, s.space.N)
}

// layOut returns the plan for n unknowns and a product of so many entries.
func (stage *Stage) layOut(n, entries float64) (plan.Plan, error) {
	if stage.Exact {
		stage.MaxHistory = -1
	}
	return plan.New(stage.Method, stage.Precond != nil, plan.Size{N: n, Entries: cmp.Or(stage.Entries, entries), MaxHistory: stage.MaxHistory})
}

// enter readies the parts for a stage whose plan is in place.
func (s *Solver) enter(stage Stage, n int) {
	s.stage = stage
	s.ops.Bind(&s.space, &s.plan, s.matrix, stage.Precond)
	need, l := layout{s.plan.Layout(), n, s.space.Distributed()}, &s.loop
	if need != s.layout {
		if need.n != s.layout.n {
			*l = loop{}
		}
		l.settings, l.space, l.ops, l.diagonal = &s.settings, &s.space, &s.ops, &s.diagonal
		s.space.N, s.layout, l.stepWidth = n, need, 0
		l.history = history.New(&s.space, &s.ops, &s.plan)
		s.reserve(1, 1)
	}
	if l.history.Reset(); s.supervisor != nil {
		s.supervisor.Entered(s.plan.Name)
	}
}

// A layout is all that the sizes in a workspace depend on.
type layout struct {
	plan.Layout
	n           int
	distributed bool
}

// reserve makes room for a group of so many right-hand sides, and for steps that so many share.
func (s *Solver) reserve(width, stepWidth int) {
	l, p := &s.loop, &s.plan
	if width > l.width {
		l.width, l.group = width, gradient.NewGroup(&s.space, &s.ops, width)
		l.rule, l.readings = stopping.NewRule(width), make([]stopping.Reading, width)
	}
	if stepWidth > l.stepWidth {
		m := p.Columns(stepWidth)
		ops := (len(p.Levels)+1)*(m+3) + 2*len(p.Terms) + 5*stepWidth
		s.space.Reserve(ops, len(p.Terms)*(m+p.HistoryFor(stepWidth))*(m+stepWidth)+1+3*stepWidth, max(p.Krylov, stepWidth))
		l.history.Reserve(stepWidth)
		l.stepWidth, l.directions = stepWidth, direction.NewSource(&s.space, &s.ops, p, stepWidth)
		l.system, l.detector = subproblem.New(&s.space, &s.ops, p, stepWidth), breakdown.NewDetector(&s.space, &s.ops, p, stepWidth)
	}
	l.history.Allow(stepWidth)
}
