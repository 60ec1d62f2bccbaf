package engine

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/base/fault"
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
func (c *convergenceTest) checkConsistent() error {
	for _, m := range c.group.Active() {
		if m.Inconsistent > max(maxInconsistency*m.BNorm, c.rule.Tolerance(m.Slot)) {
			return fault.New(fault.ErrNotPositiveDefinite,
				"A is singular, at least to rounding, and %.2g of b's length lies outside its range; "+
					"in a pure Neumann problem or on a graph, b must add up to zero over each connected part",
				m.Inconsistent/m.BNorm)
		}
	}
	return nil
}

// retireFinished takes out the measured members that are finished, and lets the
// others save their iterates.
func (c *convergenceTest) retireFinished(iteration int) {
	for j, m := range slices.Backward(c.group.Active()) {
		if c.rule.Finished(m.Reading) {
			m.Iterations = iteration
			c.group.Retire(j)
		} else {
			m.Save(c.rule.Tolerance(m.Slot))
		}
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
	for _, m := range c.group.Active() {
		c.rule.NoteGrossMiss(m.Reading)
		if !fault.Interrupted(err) {
			m.RestoreBest(c.rule.Tolerance(m.Slot), measured)
		}
		m.Iterations = iteration
	}
}

// failure returns the reason why a member has not converged. The loop has ended
// with err, which may be nil.
func (c *convergenceTest) failure(m *gradient.Member, err error) error {
	switch {
	case c.atLeastSquares(m) && (err == nil || errors.Is(err, fault.ErrStagnated)):
		return leastSquaresError(m)
	case err == nil:
		return fault.New(fault.ErrStagnated, roundingMessage)
	}
	return err
}

// converged reports whether a member is a success, after a loop that has ended with err.
func (c *convergenceTest) converged(m *gradient.Member, err error) bool {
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

// leastSquaresError returns the error for a member whose tolerance no x can meet.
// It suggests a tolerance that would pass.
func leastSquaresError(m *gradient.Member) error {
	const margin = 1.05
	return &fault.Singular{
		Outside: m.Inconsistent / m.BNorm,
		Passes:  roundUp(margin * m.Norm() / m.BNorm),
	}
}

// roundUp rounds v up to one significant digit.
func roundUp(v float64) float64 {
	unit := math.Pow(10, math.Floor(math.Log10(v)))
	return math.Ceil(v/unit) * unit
}
