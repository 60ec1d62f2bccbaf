package engine

import (
	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/engine/gradient"
	"github.com/flexquad/flexquad/internal/engine/outcome"
	"github.com/flexquad/flexquad/internal/engine/stopping"
)

// A Job is some right-hand sides that the loop takes as one group.
type Job struct {
	Sides []*Side // by slot in the group
	Test  Test
	Mode  Mode

	// StopAtRounding is set if refinement can follow. The loop then ends as soon
	// as it finds that rounding holds it back, with no further tries.
	StopAtRounding bool

	// TakeSteps has CG run with a complete factor, which is otherwise applied on its own first.
	TakeSteps bool
}

// A Mode is a way to take several right-hand sides. Near the limits of precision,
// each can succeed where the one before it has stagnated.
type Mode uint8

// The modes.
const (
	Direct  Mode = iota // very many at once, each corrected by an exact factor
	Grouped             // some at once, sharing their directions
	Alone               // one at a time
)

// earlierIterations returns the most that a side has taken in earlier jobs.
func (j *Job) earlierIterations() (most int) {
	for _, side := range j.Sides {
		most = max(most, side.Iterations)
	}
	return most
}

// Progress describes a job that has paused.
type Progress struct {
	Iteration int     // counted over all the jobs of its sides
	Earlier   int     // those in earlier jobs
	Steps     int     // those since the job began, or started afresh
	Size      int     // the right-hand sides of the job
	Active    int     // those under way
	Probing   bool    // the right-hand side is a probe
	Residual  float64 // the largest relative one
	Excess    float64 // how many times too large the worst residual or error is
	Measured  bool    // the gradient is from a fresh product, and conjugacy starts again

	// Slope is the last step's gᵀM⁻¹g, and Length is its coefficient of M⁻¹g. For
	// CG they give the Lanczos matrix of M⁻¹A, up to a constant factor.
	Slope, Length float64
}

// Progress describes the job under way.
func (s *Solver) Progress() Progress {
	l := &s.loop
	return Progress{
		Iteration: l.earlierIterations + l.iteration,
		Steps:     l.iteration - l.resumedAt,
		Earlier:   l.earlierIterations,
		Size:      len(l.job.Sides),
		Probing:   l.job.Test.IsProbe(),
		Active:    len(l.group.Active()),
		Residual:  l.convergence.worstResidual(),
		Excess:    l.convergence.worstExcess(),
		Measured:  l.group.Measured(),
		Slope:     l.slope,
		Length:    l.length,
	}
}

// Finish ends the job under way, and writes what has become of each side. The outcome is the one
// that Run has returned, or the caller's own. If that is Unfinished, the sides can go on in another job.
func (s *Solver) Finish(o outcome.Outcome) {
	l := &s.loop
	if s.space.Failed() { // whatever looks wrong came from the failed sum
		o = l.halted()
	}
	for _, m := range l.group.Active() {
		m.Iterations = l.iteration
	}
	if o.Ended() && o.Kind != outcome.Converged {
		l.convergence.salvage(o.Kind)
	}

	members := l.group.Members()
	products := s.ops.Products() - l.productsBefore
	for slot := range members {
		m, side := &members[slot], l.job.Sides[slot]
		side.record(m)
		side.Outcome = l.outcomeOf(m, o)
		side.Converged = side.Kind == outcome.Converged
		side.Method = s.plan.Name

		// The members share the products evenly, and the first ones take the remainder.
		side.Products += (products + len(members) - 1 - slot) / len(members)
	}
	l.rememberSolution()
}

// record takes over a member's iterations and residual.
func (s *Side) record(m *gradient.Member) {
	s.AtZero = m.AtZero()
	s.Iterations += m.Iterations
	s.Evidence = m.Evidence
	s.Residual = m.Norm()
	s.RelResidual = 0
	if m.BNorm > 0 {
		s.RelResidual = s.Residual / m.BNorm
	}
}

// outcomeOf returns a member's own outcome, in a job that has ended with o.
func (l *loop) outcomeOf(m *gradient.Member, o outcome.Outcome) outcome.Outcome {
	c := &l.convergence
	active := c.isActive(m)
	switch {
	case m.Refused:
		return inconsistent(m)
	case active && (!o.Ended() || o.Kind.Fatal()): // its residual cannot be trusted
		return o
	case l.rule.Converged(m.Reading, l.rule.Exhausted()):
		return outcome.Outcome{Kind: outcome.Converged}
	case active && o.Kind == outcome.Stopped:
		return o
	case c.atLeastSquares(m):
		err := &fault.Singular{Outside: m.Inconsistent / m.BNorm, Passes: fault.Passing(m.Norm() / m.BNorm)}
		return outcome.Outcome{Kind: outcome.LeastSquares, Err: err}
	}

	err := &fault.Stagnation{Reached: m.Norm() / m.BNorm}
	if l.job.Test == Rows {
		err.RowError = stopping.ToleranceFor(m.Error)
	}
	if active && o.Kind == outcome.Stalled {
		err.Idle = l.rule.SinceHalving(l.iteration)
		return outcome.Outcome{Kind: outcome.Stalled, Err: err}
	}
	err.Rounding = true
	return outcome.Outcome{Kind: outcome.Rounding, Err: err}
}

// inconsistent returns the outcome of a member whose b is far from A's range.
func inconsistent(m *gradient.Member) outcome.Outcome {
	return outcome.Outcome{Kind: outcome.Inconsistent, Err: &fault.Inconsistent{Outside: m.Inconsistent / m.BNorm}}
}
