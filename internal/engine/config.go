package engine

import (
	"cmp"
	"math"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/engine/history"
	"github.com/flexquad/flexquad/internal/engine/operator"
	"github.com/flexquad/flexquad/internal/engine/plan"
	"github.com/flexquad/flexquad/internal/engine/stopping"
)

// A Config is a system and the way to solve it, as flex.Options describes them.
type Config struct {
	Matrix         operator.Matrix
	Precond        operator.Preconditioner
	Method         plan.Method
	RelTol, AbsTol float64
	MaxIter        int
	Monitor        func(plan.State) error
	Reuse          bool
	Sum            func([]float64) error
}

// settings are a Config with its defaults filled in, the same on every process.
type settings struct {
	plan           plan.Plan
	relTol, absTol float64
	limits         stopping.Limits
	monitor        func(plan.State) error
	observed       bool // some process has a monitor or a custom direction
	reuse          bool
	errLimit       error // kept, so that reaching the limit again allocates nothing
}

func (c *settings) limitError() error {
	if c.errLimit == nil {
		c.errLimit = fault.New(fault.ErrMaxIter, "%d iterations", c.limits.MaxIter)
	}
	return c.errLimit
}

// Configure readies s for c, keeping its workspace if that has the layout that
// is needed. If the caller has found c invalid it passes the reason, which every
// process then returns.
func (s *Solver) Configure(c Config, invalid error) error {
	s.space.Connect(c.Sum)
	shape := &s.shape // unknowns, entries, monitors
	clear(shape[:])
	if s.space.Raise(invalid); invalid == nil {
		shape[0] = float64(c.Matrix.Dim())
		if sized, ok := c.Matrix.(operator.Sized); ok {
			shape[1] = float64(sized.Entries())
		}
		if c.Monitor != nil {
			shape[2] = 1
		}
	}
	if s.space.Sum(shape[:]); s.space.Halted() != nil {
		return s.space.Halted()
	}
	n := shape[0]
	if n == 0 {
		return fault.New(fault.ErrInvalid, "the operator's dimension is 0 on every process")
	}
	p, err := plan.New(c.Method, c.Precond != nil, n, shape[1])
	if err != nil {
		return err
	}
	s.space.Raise(p.CheckSize(c.Matrix.Dim()))
	if s.space.Sum(nil); s.space.Halted() != nil {
		return s.space.Halted()
	}
	s.settings = settings{
		plan: p, relTol: c.RelTol, absTol: c.AbsTol, limits: limitsFor(n, c.MaxIter),
		monitor: c.Monitor, observed: shape[2] > 0 || p.Custom, reuse: c.Reuse,
	}
	if c.RelTol == 0 && c.AbsTol == 0 {
		s.relTol = 1e-8
	}
	s.ops.Bind(&s.space, &s.plan, c.Matrix, c.Precond)
	if need := (layout{p.Layout(), c.Matrix.Dim(), c.Sum != nil}); need != s.layout {
		s.layout, s.history = need, nil
		s.allocate(1)
	}
	s.history.Clear()
	return nil
}

func limitsFor(n float64, maxIter int) stopping.Limits {
	return stopping.Limits{
		MaxIter:  cmp.Or(maxIter, max(int(min(100*n, math.MaxInt32)), 100_000)),
		Patience: max(int(min(10*n, math.MaxInt32)), 1000, maxIter/4),
	}
}

// A layout is all that the sizes in a workspace depend on.
type layout struct {
	plan.Layout
	n           int
	distributed bool
}

// allocate makes the workspace for groups of up to width, keeping any history.
func (s *Solver) allocate(width int) {
	p := &s.plan
	m := p.Columns(width)
	ops := (len(p.Levels)+1)*(m+3) + 2*len(p.Terms) + 5*width
	s.space.Reserve(s.layout.n, ops, len(p.Terms)*(m+p.History)*(m+width)+1+3*width, max(p.Krylov, width))
	if s.history == nil {
		s.history, s.norms = history.New(&s.space, &s.ops, p), make([]float64, 2)
	}
	s.loop = newLoop(&s.settings, &s.space, &s.ops, s.history, width)
}

// Unbind lets go of all that Configure was given, and keeps the workspace.
func (s *Solver) Unbind() {
	s.settings = settings{}
	s.space.Connect(nil)
	s.ops.Bind(&s.space, &s.plan, nil, nil)
}
