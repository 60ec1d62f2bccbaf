package engine

import (
	"cmp"
	"slices"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/engine/breakdown"
	"github.com/flexquad/flexquad/internal/engine/diagonal"
	"github.com/flexquad/flexquad/internal/engine/gradient"
	"github.com/flexquad/flexquad/internal/engine/stopping"
)

// A convergenceTest stands between a group, which has the vectors, and the
// stopping rule, which sees only numbers. It supplies the numbers that the rule
// asks for, and applies the rule's verdicts to the members.
type convergenceTest struct {
	group    *gradient.Group
	rule     *stopping.Rule
	diagonal *diagonal.Diagonal
	storage  []stopping.Reading // for the result of readings
	byEnergy bool               // the best iterate is the one of least energy, and not of least residual
}

// readings returns the residual of each active member. It is valid until the next call.
func (c *convergenceTest) readings() []stopping.Reading {
	active := c.group.Active()
	readings := c.storage[:len(active)]
	for j, m := range active {
		readings[j] = m.Reading
	}
	return readings
}

// afterStep returns the rule's decision on the updated residuals, which is never CheckRows.
func (c *convergenceTest) afterStep(iteration int) stopping.Action {
	action := c.rule.Updated(iteration, c.readings())
	if action != stopping.CheckRows {
		return action
	}
	c.takeRowErrors()
	return c.rule.RowsChecked(iteration, c.readings())
}

// takeRowErrors computes the row errors that the rule wants.
func (c *convergenceTest) takeRowErrors() {
	for j, m := range c.group.Active() {
		if c.rule.WantsRows(m.Reading, c.group.Measured()) {
			g, scale := c.group.Gradient(j)
			m.RowError = c.diagonal.RowError(g, scale, m.X())
		}
	}
}

// furthest returns the active member whose residual is the largest multiple of its tolerance.
func (c *convergenceTest) furthest() *gradient.Member {
	return slices.MaxFunc(c.group.Active(), func(a, b *gradient.Member) int {
		return cmp.Compare(a.Residual/c.rule.Tolerance(a.Slot), b.Residual/c.rule.Tolerance(b.Slot))
	})
}

// worstExcess returns how many times too large the worst residual or row error is.
func (c *convergenceTest) worstExcess() (excess float64) {
	for _, m := range c.group.Active() {
		excess = max(excess, c.rule.Excess(m.Reading))
	}
	return excess
}

// maxInconsistency is the share of b's length that may lie outside the range of a
// singular A, and be taken for the rounding of a consistent system.
const maxInconsistency = 1e-3

// checkConsistent refuses a measured right-hand side that is far from having a solution.
// If independent is set, it retires that one alone and returns no error.
func (c *convergenceTest) checkConsistent(independent bool, iteration int) error {
	for j, m := range slices.Backward(c.group.Active()) {
		if m.Inconsistent <= max(maxInconsistency*m.BNorm, c.rule.Tolerance(m.Slot)) {
			continue
		}
		err := &fault.Inconsistent{Outside: m.Inconsistent / m.BNorm}
		if !independent {
			return err
		}
		m.Refusal = err
		m.Iterations = iteration
		c.group.Retire(j)
	}
	return nil
}

// retireFinished takes out the measured members that are finished, and lets the others
// save their iterates. It first shows each finished one to passed, with its place in the group.
func (c *convergenceTest) retireFinished(iteration int, passed func(int, *gradient.Member)) {
	for j, m := range slices.Backward(c.group.Active()) {
		if c.rule.Finished(m.Reading) {
			passed(j, m)
			m.Iterations = iteration
			c.group.Retire(j)
			continue
		}
		if c.byEnergy {
			c.group.TakeEnergy(j)
		}
		m.Save(c.rule.Tolerance(m.Slot))
	}
}

// salvage measures the iterates of a loop that has ended with err, and returns
// each to the best that was seen. An interrupted solve keeps its last iterates,
// since the caller may go on from them.
func (c *convergenceTest) salvage(err error, iteration int) {
	if !c.group.Measured() {
		if err := c.group.Measure(); err == nil {
			c.takeRowErrors()
		}
	}
	measured := c.group.Measured()
	for j, m := range c.group.Active() {
		c.rule.NoteGrossMiss(m.Reading)
		if measured && c.byEnergy && !provesIndefinite(err) {
			c.group.TakeEnergy(j)
		}
		if !fault.Interrupted(err) {
			m.RestoreBest(c.rule.Tolerance(m.Slot), measured)
		}
		m.Iterations = iteration
	}
}

// failure returns the reason why a member has not converged. The loop has ended
// with err, which may be nil.
func (c *convergenceTest) failure(m *gradient.Member, err error) error {
	stagnation, stagnated := err.(*fault.Stagnation) //nolint:errorlint // it is never wrapped, and errors.As allocates
	if err == nil {
		stagnation, stagnated = &fault.Stagnation{Rounding: true}, true
	}
	switch {
	case m.Refusal != nil:
		return m.Refusal
	case !stagnated:
		return err
	case c.atLeastSquares(m):
		return &fault.Singular{Outside: m.Inconsistent / m.BNorm, Passes: fault.Passing(m.Norm() / m.BNorm)}
	}
	own := *stagnation
	own.Reached = m.Norm() / m.BNorm
	own.RowError = stopping.ToleranceFor(m.RowError)
	return &own
}

// provesIndefinite reports whether err shows a clearly negative curvature. The energy then has no minimum.
func provesIndefinite(err error) bool {
	curvature, ok := err.(*breakdown.CurvatureError) //nolint:errorlint // it is never wrapped, and errors.As allocates
	return ok && curvature.Indefinite
}

// converged reports whether a member is a success, after a loop that has ended with err.
func (c *convergenceTest) converged(m *gradient.Member, err error) bool {
	if m.Refusal != nil {
		return false
	}
	if fault.Fatal(err) && slices.Contains(c.group.Active(), m) {
		return false // its residual cannot be trusted
	}
	return c.rule.Converged(m.Reading, c.rule.Exhausted())
}

// atLeastSquares reports whether no x can meet a member's tolerance, and most of
// its residual is the part of b outside A's range.
func (c *convergenceTest) atLeastSquares(m *gradient.Member) bool {
	return m.Inconsistent >= c.rule.Tolerance(m.Slot) && m.Residual < m.Inconsistent
}
