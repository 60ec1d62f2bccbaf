package engine

import (
	"cmp"
	"math"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/engine/estimate"
	"github.com/flexquad/flexquad/internal/engine/operator"
	"github.com/flexquad/flexquad/internal/engine/plan"
	"github.com/flexquad/flexquad/internal/engine/recycle"
	"github.com/flexquad/flexquad/internal/engine/space"
	"github.com/flexquad/flexquad/internal/engine/stopping"
	"github.com/flexquad/flexquad/internal/matrix/access"
	"github.com/flexquad/flexquad/internal/matrix/components"
)

// A Config is a system and the way to solve it, as flex.Options describes them.
type Config struct {
	Matrix operator.Matrix
	Stage
	MaxIter int
	Monitor func(plan.State) error
	Reuse   bool // keep the history from one call to the next
	Recycle bool // start each lone right-hand side from the best combination of earlier solutions
	Sum     func([]float64) error

	// ByX is for solves that are judged by x, and that UseDiagonal will be called for. The loop
	// then follows the Ritz values of its method, which must be CG. A right-hand side with no
	// solution spares the others, and an exact factor is applied with no line search.
	ByX bool
}

// settings are a Config with its defaults filled in, the same on every process.
type settings struct {
	matrix         operator.Matrix
	unknowns       float64 // of all processes
	entries        float64 // the cost of a product, or zero if that is unknown
	stage          Stage
	plan           plan.Plan
	byX            bool
	limits         stopping.Limits
	rows           stopping.RowTest
	monitor        func(plan.State) error
	observed       bool // some process has a monitor or a custom direction
	reuse          bool
	findComponents components.Search
	knowsDiagonal  bool                  // on every process
	readDiagonal   access.DiagonalReader // nil if it is not known, or if the caller keeps it
	errLimit       error                 // kept, so that reaching the limit again allocates nothing
}

// limitError returns the error for a solve that has reached MaxIter.
func (c *settings) limitError() error {
	if c.errLimit == nil {
		c.errLimit = fault.New(fault.ErrMaxIter, "%d iterations", c.limits.MaxIter)
	}
	return c.errLimit
}

// maxDiagonalSpread is the ratio of diagonal entries above which the default
// method, given no preconditioner, divides by the diagonal. Plain CG is slow to
// meet the row test there.
const maxDiagonalSpread = 1e3

// Configure readies s for c, keeping its workspace if that has the layout that
// is needed. If the caller has found c invalid it passes the reason, which every
// process then returns.
func (s *Solver) Configure(c Config, invalid error) error {
	s.space.Connect(c.Sum)
	total := &s.survey
	readDiagonal, err := total.take(&s.space, &c, invalid)
	if err != nil {
		return err
	}
	n, entries := total[unknowns], total[matrixEntries]

	rows := c.rowTest(readDiagonal != nil)
	mayScale := rows == stopping.AllRows && c.Precond == nil
	if mayScale {
		s.diagonal.Load(&s.space, c.Matrix.Dim(), readDiagonal)
		if s.diagonal.Spread() > maxDiagonalSpread {
			c.Precond = &s.diagonal
		}
	}
	if c.isDefault() && c.Sum == nil && operator.IsExact(c.Precond) {
		c.Exact = true
	}

	p, err := c.newPlan(n, entries)
	if err != nil {
		return err
	}
	p.Rounded = total[roundedPreconditioners] > 0
	s.space.Raise(p.CheckSize(c.Matrix.Dim()))
	s.space.Sum(nil) // this tells the other processes of an error
	if err := s.space.Halted(); err != nil {
		return err
	}

	s.settings = settings{
		matrix:         c.Matrix,
		unknowns:       n,
		entries:        entries,
		plan:           p,
		byX:            c.ByX,
		limits:         defaultLimits(n, c.MaxIter),
		rows:           rows,
		monitor:        c.Monitor,
		observed:       total[monitors] > 0 || p.Custom,
		reuse:          c.Reuse,
		findComponents: components.SearchOf(c.Matrix, c.Sum != nil),
		knowsDiagonal:  readDiagonal != nil,
	}
	if !c.ByX {
		s.readDiagonal = readDiagonal
	}
	s.Spectrum = estimate.Unknown()
	s.enter(c.Stage, c.Matrix.Dim())
	s.setRecycling(c.Recycle)
	return nil
}

// setRecycling turns the recycling of solutions on or off. Solutions of an earlier
// matrix of the same dimension stay in use.
func (s *Solver) setRecycling(on bool) {
	if !on {
		s.loop.recycled = nil
		return
	}
	if s.loop.recycled == nil {
		s.loop.recycled = new(recycle.Span)
	}
	s.loop.recycled.Bind(&s.space, &s.ops)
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
	if s.rows != stopping.NoRows {
		s.loadDiagonal()
	}
}

// A survey holds counts that are summed over the processes, so that all of them
// configure themselves alike.
type survey [surveyLength]float64

// The places in a survey.
const (
	unknowns = iota
	matrixEntries
	monitors
	unknownsWithoutDiagonal
	roundedPreconditioners // those that work in float32
	surveyLength
)

// take fills in the survey from every process's Config, unless one of them is
// invalid. It returns the reader of A's diagonal, or nil if some row has none.
func (v *survey) take(s *space.Space, c *Config, invalid error) (read access.DiagonalReader, err error) {
	clear(v[:])
	s.Raise(invalid)
	if invalid == nil {
		read = c.diagonalReader()
		v.countLocal(c, read != nil)
	}
	s.Sum(v[:])

	switch {
	case s.Halted() != nil:
		return nil, s.Halted()
	case v[unknowns] == 0:
		return nil, fault.New(fault.ErrInvalid, "the operator's dimension is 0 on every process")
	case v[unknownsWithoutDiagonal] > 0:
		return nil, nil
	case read == nil: // this process has no rows, and so nothing to read
		return func([]float64) {}, nil
	}
	return read, nil
}

// countLocal fills in this process's counts.
func (v *survey) countLocal(c *Config, hasDiagonal bool) {
	v[unknowns] = float64(c.Matrix.Dim())
	if sized, ok := c.Matrix.(operator.Sized); ok {
		v[matrixEntries] = float64(sized.Entries())
	}
	if c.Monitor != nil {
		v[monitors] = 1
	}
	if !hasDiagonal {
		v[unknownsWithoutDiagonal] = v[unknowns]
	}
	if operator.IsRounded(c.Precond) {
		v[roundedPreconditioners] = 1
	}
}

// isDefault reports whether the user has left the choice of method to the library.
func (c *Config) isDefault() bool { return len(c.Method.Directions) == 0 }

// diagonalReader returns a reader of A's diagonal, or nil. The default method may
// also find it in a Jacobi preconditioner.
func (c *Config) diagonalReader() access.DiagonalReader {
	read := access.DiagonalOf(c.Matrix)
	if read == nil && c.isDefault() {
		return operator.DiagonalOf(c.Precond)
	}
	return read
}

// rowTest chooses how far the row test applies. A named method stops where the
// textbook does, so that its counts stay comparable. With a preconditioner it is
// meant for real use, and so a gross miss in a row counts against it.
func (c *Config) rowTest(diagonalKnown bool) stopping.RowTest {
	switch {
	case !diagonalKnown || c.ByX:
		return stopping.NoRows
	case c.isDefault():
		return stopping.AllRows
	case c.Precond != nil:
		return stopping.GrossRows
	}
	return stopping.NoRows
}

// defaultLimits returns the limits for n unknowns. A maxIter of zero asks for the default.
func defaultLimits(n float64, maxIter int) stopping.Limits {
	const (
		iterationsPerUnknown = 100
		minIterations        = 100_000
		patiencePerUnknown   = 10
		minPatience          = 1000
	)
	iterations := int(min(iterationsPerUnknown*n, math.MaxInt32))
	patience := int(min(patiencePerUnknown*n, math.MaxInt32))
	return stopping.Limits{
		MaxIter:  cmp.Or(maxIter, max(iterations, minIterations)),
		Patience: max(patience, minPatience, maxIter/4), // a user who allows many iterations expects a slow solve
	}
}
