package engine

import (
	"cmp"

	"github.com/flexquad/flexquad/internal/engine/breakdown"
	"github.com/flexquad/flexquad/internal/engine/direction"
	"github.com/flexquad/flexquad/internal/engine/gradient"
	"github.com/flexquad/flexquad/internal/engine/history"
	"github.com/flexquad/flexquad/internal/engine/operator"
	"github.com/flexquad/flexquad/internal/engine/plan"
	"github.com/flexquad/flexquad/internal/engine/stopping"
	"github.com/flexquad/flexquad/internal/engine/subproblem"
	"github.com/flexquad/flexquad/internal/kernel/mem"
)

// A Stage is a method with its preconditioner. A solve may go through several.
type Stage struct {
	Method   plan.Method
	Precond  operator.Preconditioner
	Kind     Kind // matters only to a solve that is judged by x
	Exact    bool // one solve with M is expected to solve the system
	MaxGroup int  // the most right-hand sides to take together, or zero for the default

	// Entries is the cost of a product, in matrix entries, by which the default
	// method is chosen. If it is zero, the operator's own count is used.
	Entries float64

	// MaxHistory is the most steps that the default method may keep. Zero means no
	// limit, and a negative number means no history.
	MaxHistory int

	// Patience is the fewest iterations without a halving that count as a stall, or zero for the default.
	Patience int
}

// A Kind says what a preconditioner M is to A.
type Kind uint8

// The kinds.
const (
	Approximate Kind = iota // any M, or none
	Diagonal                // A's diagonal
	Complete                // A's float64 Cholesky factor, perhaps with a small shift
)

// newPlan returns the stage's plan for n unknowns and an operator of so many entries.
func (stage *Stage) newPlan(n, entries float64) (plan.Plan, error) {
	if stage.Exact { // the solve ends before a history could help
		stage.MaxHistory = -1
	}
	size := plan.Size{N: n, Entries: cmp.Or(stage.Entries, entries), MaxHistory: stage.MaxHistory}
	return plan.New(stage.Method, stage.Precond != nil, size)
}

// Restage changes the stage of a solver, and every process must call it alike. The
// method must be CG, with or without a history.
func (s *Solver) Restage(stage Stage) {
	s.plan, _ = stage.newPlan(s.unknowns, s.entries) // CG never has too many columns
	s.enter(stage, s.space.N)
}

// A layout is all that the sizes in a workspace depend on.
type layout struct {
	plan.Layout
	n           int
	distributed bool
}

// enter readies the parts for a stage whose plan is in place, on vectors of length n.
func (s *Solver) enter(stage Stage, n int) {
	s.stage = stage
	s.ops.Bind(&s.space, &s.plan, s.matrix, stage.Precond)

	l := &s.loop
	needed := layout{Layout: s.plan.Layout(), n: n, distributed: s.space.Distributed()}
	if needed != s.layout {
		if n != s.layout.n || l.settings == nil { // otherwise the group stays
			s.newLoop(n)
		}
		s.layout = needed
		s.space.N = n
		l.history = history.New(&s.space, &s.ops, &s.plan)
		l.stepWidth = 0 // so that the parts of a step are made again
		s.reserve(1, 1)
	}
	l.history.Reset()
}

// newLoop gives the solver a loop for vectors of length n, whose parts are yet to be made.
func (s *Solver) newLoop(n int) {
	s.loop = loop{settings: &s.settings, space: &s.space, ops: &s.ops}
	s.loop.observer = observer{settings: &s.settings, space: &s.space}
	s.loop.gauge = gauge{
		settings: &s.settings,
		space:    &s.space,
		ops:      &s.ops,
		diagonal: &s.diagonal,
		spectrum: &s.Spectrum,
		job:      &s.loop.job,
		scratch:  mem.NewLazy(1, n),
	}
}

// reserve makes room for a group of groupWidth right-hand sides, and for steps
// that stepWidth of them share.
func (s *Solver) reserve(groupWidth, stepWidth int) {
	l := &s.loop
	if groupWidth > l.groupWidth {
		l.groupWidth = groupWidth
		l.group = gradient.NewGroup(&s.space, &s.ops, groupWidth)
		l.rule = stopping.NewRule(groupWidth)
		l.gauge.group = l.group
		l.gauge.rule = l.rule
		l.convergence = convergenceTest{
			group:   l.group,
			rule:    l.rule,
			gauge:   &l.gauge,
			storage: make([]stopping.Reading, groupWidth),
		}
	}
	if stepWidth > l.stepWidth {
		l.stepWidth = stepWidth
		operations, results := largestPass(&s.plan, stepWidth)
		s.space.Reserve(operations, results, max(s.plan.Krylov, stepWidth))
		l.history.Reserve(stepWidth)
		l.directions = direction.NewSource(&s.space, &s.ops, &s.plan, stepWidth)
		l.system = subproblem.New(&s.space, &s.ops, &s.plan, stepWidth)
		l.detector = breakdown.NewDetector(&s.space, &s.ops, &s.plan, stepWidth)
	}
	l.history.Allow(stepWidth)
}

// largestPass returns bounds on the vector operations that one pass queues, and on
// the numbers that it sums, in a step that width gradients share. A pass that
// exceeds them is still right, but allocates.
func largestPass(p *plan.Plan, width int) (operations, results int) {
	columns, terms := p.Columns(width), len(p.Terms)

	onColumns := (len(p.Levels) + 1) * (columns + 3)
	onMembers := 5 * width
	operations = onColumns + 2*terms + onMembers

	innerProducts := terms * (columns + p.HistoryFor(width)) * (columns + width)
	stepSums := 1 + 3*width
	return operations, innerProducts + stepSums
}
