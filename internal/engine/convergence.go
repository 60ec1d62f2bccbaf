package engine

import (
	"cmp"
	"slices"

	"github.com/flexquad/flexquad/internal/engine/gradient"
	"github.com/flexquad/flexquad/internal/engine/outcome"
	"github.com/flexquad/flexquad/internal/engine/stopping"
)

// A convergenceTest stands between a group, which has the vectors, and the
// stopping rule, which sees only numbers. It supplies the numbers that the rule
// asks for, and applies the rule's verdicts to the members.
type convergenceTest struct {
	group    *gradient.Group
	rule     *stopping.Rule
	gauge    *gauge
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

// afterStep returns the rule's decision on the updated residuals, which is never CheckErrors.
func (c *convergenceTest) afterStep(iteration int) stopping.Action {
	action := c.rule.Updated(iteration, c.readings())
	if action != stopping.CheckErrors {
		return action
	}
	c.gauge.takeErrors()
	return c.rule.ErrorsChecked(iteration, c.readings())
}

// furthest returns the active member whose residual is the largest multiple of its tolerance.
func (c *convergenceTest) furthest() *gradient.Member {
	return slices.MaxFunc(c.group.Active(), func(a, b *gradient.Member) int {
		return cmp.Compare(a.Residual/c.rule.Tolerance(a.Slot), b.Residual/c.rule.Tolerance(b.Slot))
	})
}

// worstResidual returns the largest relative residual.
func (c *convergenceTest) worstResidual() (worst float64) {
	for _, m := range c.group.Active() {
		worst = max(worst, m.Residual/m.BNorm)
	}
	return worst
}

// worstExcess returns how many times too large the worst residual or error is.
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
// If independent is set, it retires that one alone, and the others go on.
func (c *convergenceTest) checkConsistent(independent bool, iteration int) outcome.Outcome {
	for j, m := range slices.Backward(c.group.Active()) {
		if m.Inconsistent <= max(maxInconsistency*m.BNorm, c.rule.Tolerance(m.Slot)) {
			continue
		}
		if !independent {
			return inconsistent(m)
		}
		m.RestoreBest(c.rule.Tolerance(m.Slot), true)
		m.Refused = true
		m.Iterations = iteration
		c.group.Retire(j)
	}
	return outcome.Outcome{}
}

// retireFinished takes out the measured members that are finished, and lets the others save their iterates.
func (c *convergenceTest) retireFinished(iteration int) {
	for j, m := range slices.Backward(c.group.Active()) {
		if c.rule.Finished(m.Reading) {
			m.Iterations = iteration
			c.group.Retire(j)
			continue
		}
		if c.byEnergy {
			c.group.TakeEnergy(j)
		}
		m.Save(c.gauge.space, c.rule.Tolerance(m.Slot))
	}
}

// salvage measures the iterates of a loop that has failed, and returns each to the best that
// was seen. A solve that was stopped keeps its last iterates, since the caller may go on from them.
func (c *convergenceTest) salvage(ending outcome.Kind) {
	if !c.group.Measured() && c.group.Measure() {
		c.gauge.takeErrors()
	}
	measured := c.group.Measured()
	for j, m := range c.group.Active() {
		c.rule.NoteGrossMiss(m.Reading)
		if measured && c.byEnergy && ending != outcome.Indefinite { // then the energy has no minimum
			c.group.TakeEnergy(j)
		}
		if ending != outcome.Stopped {
			m.RestoreBest(c.rule.Tolerance(m.Slot), measured)
		}
	}
}

// isActive reports whether a member has not been retired.
func (c *convergenceTest) isActive(m *gradient.Member) bool {
	return slices.Contains(c.group.Active(), m)
}

// atLeastSquares reports whether no x can meet a member's tolerance, and most of
// its residual is the part of b outside A's range.
func (c *convergenceTest) atLeastSquares(m *gradient.Member) bool {
	return m.Inconsistent >= c.rule.Tolerance(m.Slot) && m.Residual < m.Inconsistent
}
