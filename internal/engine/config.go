package engine

import (
	"cmp"
	"math"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/engine/operator"
	"github.com/flexquad/flexquad/internal/engine/plan"
	"github.com/flexquad/flexquad/internal/engine/recycle"
	"github.com/flexquad/flexquad/internal/engine/stopping"
	"github.com/flexquad/flexquad/internal/matrix/access"
	"github.com/flexquad/flexquad/internal/matrix/components"
)

// A Config is a system and the way to solve it, as flex.Options describes them.
type Config struct {
	Matrix operator.Matrix
	Stage
	Supervisor     Supervisor // if set, every stage counts as the default method
	RelTol, AbsTol float64
	MaxIter        int
	Monitor        func(plan.State) error
	Reuse          bool
	Recycle        bool // start each lone right-hand side from the best mix of earlier solutions
	Sum            func([]float64) error
}

// settings are a Config with its defaults filled in, the same on every process.
type settings struct {
	matrix         operator.Matrix
	entries        float64 // the cost of a product, or zero
	stage          Stage
	plan           plan.Plan
	supervisor     Supervisor
	fallback       *fallback // the supervisor, if it is that
	relTol, absTol float64
	limits         stopping.Limits
	monitor        func(plan.State) error
	observed       bool // some process has a monitor or a custom direction
	reuse          bool
	findFloating   components.Search
	readDiagonal   access.DiagonalReader // nil unless every process has one
	errLimit       error                 // kept, so that reaching the limit again allocates nothing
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
	shape := &s.shape // unknowns, entries, monitors, unknowns with no diagonal, preconditioners in float32
	clear(shape[:])
	var readDiagonal access.DiagonalReader
	if s.space.Raise(invalid); invalid == nil {
		shape[0] = float64(c.Matrix.Dim())
		if sized, ok := c.Matrix.(operator.Sized); ok {
			shape[1] = float64(sized.Entries())
		}
		if c.Monitor != nil {
			shape[2] = 1
		}
		if operator.IsRounded(c.Precond) {
			shape[4] = 1
		}
		if readDiagonal = c.diagonalReader(); readDiagonal == nil {
			shape[3], readDiagonal = shape[0], func([]float64) {}
		}
	}
	if s.space.Sum(shape[:]); s.space.Halted() != nil {
		return s.space.Halted()
	}
	n := shape[0]
	if n == 0 {
		return fault.New(fault.ErrInvalid, "the operator's dimension is 0 on every process")
	}
	if shape[3] > 0 {
		readDiagonal = nil
	}
	rows := c.rowTest(readDiagonal != nil)
	if rows == stopping.AllRows && c.Precond == nil && c.Supervisor == nil {
		if s.diagonal.Load(&s.space, c.Matrix.Dim(), readDiagonal); s.diagonal.Spread() > scaleAbove {
			c.Precond = &s.diagonal
		}
	}
	c.Exact = c.Exact || c.isDefault() && c.Sum == nil && operator.IsExact(c.Precond)
	p, err := c.layOut(n, shape[1])
	if err != nil {
		return err
	}
	p.Rounded = shape[4] > 0
	s.space.Raise(p.CheckSize(c.Matrix.Dim()))
	if s.space.Sum(nil); s.space.Halted() != nil {
		return s.space.Halted()
	}
	s.settings = settings{
		matrix: c.Matrix, entries: shape[1], supervisor: c.Supervisor,
		plan: p, limits: limitsFor(n, c.MaxIter, rows),
		findFloating: components.SearchOf(c.Matrix, c.Sum != nil), readDiagonal: readDiagonal,
		monitor: c.Monitor, observed: shape[2] > 0 || p.Custom, reuse: c.Reuse,
	}
	s.SetTolerance(c.RelTol, c.AbsTol)
	if a, ok := c.Matrix.(entryReader); ok && c.Supervisor == nil && c.Sum == nil && c.isDefault() && plan.SmallAndDense(n, shape[1]) {
		s.fallback = &fallback{matrix: a, first: c.Stage}
		s.supervisor = s.fallback
	}
	s.call.resize(1)
	s.enter(c.Stage, c.Matrix.Dim())
	if !c.Recycle {
		s.loop.recall = nil
		return nil
	}
	s.loop.recall = cmp.Or(s.loop.recall, new(recycle.Span))
	s.loop.recall.Bind(&s.space, &s.ops)
	return nil
}

// SetTolerance changes the tolerances. If both are zero, the relative one is 1e-8.
func (s *Solver) SetTolerance(rel, abs float64) {
	if s.relTol, s.absTol = rel, abs; rel == 0 && abs == 0 {
		s.relTol = 1e-8
	}
}

// scaleAbove is the spread of the diagonal above which the default method, given
// no preconditioner, divides by it. Plain CG is slow to meet the row test there.
const scaleAbove = 1e3

func (c *Config) isDefault() bool { return len(c.Method.Directions) == 0 || c.Supervisor != nil }

func (c *Config) diagonalReader() access.DiagonalReader {
	if read := access.DiagonalOf(c.Matrix); read != nil || !c.isDefault() {
		return read
	}
	return operator.DiagonalOf(c.Precond)
}

// rowTest lets a named method stop where the textbook does, so that its counts
// stay comparable. With a preconditioner it is meant for use, and a gross miss counts.
func (c *Config) rowTest(known bool) stopping.RowTest {
	switch {
	case known && c.isDefault():
		return stopping.AllRows
	case known && c.Precond != nil:
		return stopping.GrossRows
	}
	return stopping.NoRows
}

func limitsFor(n float64, maxIter int, rows stopping.RowTest) stopping.Limits {
	return stopping.Limits{
		Rows:     rows,
		MaxIter:  cmp.Or(maxIter, max(int(min(100*n, math.MaxInt32)), 100_000)),
		Patience: max(int(min(10*n, math.MaxInt32)), 1000, maxIter/4),
	}
}

// Unbind lets go of all that Configure was given, and keeps the workspace.
func (s *Solver) Unbind() {
	s.settings = settings{}
	s.space.Connect(nil)
	s.ops.Bind(&s.space, &s.plan, nil, nil)
	s.ops.Null().Reset(nil, nil)
}

// Preallocate makes all that a solve of one right-hand side may need, so that none allocates.
func (s *Solver) Preallocate() {
	s.loop.group.Preallocate()
	s.loop.detector.Preallocate()
	s.loop.history.Preallocate()
	if s.limits.Rows != stopping.NoRows {
		s.diagonal.Load(&s.space, s.space.N, s.readDiagonal)
	}
}
