package engine

import (
	"cmp"
	"context"
	"errors"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/engine/breakdown"
)

// Progress is what a Supervisor sees of an iterate.
type Progress struct {
	Iteration int
	Active    int     // the right-hand sides under way
	Waiting   int     // the right-hand sides still to come in this call
	Excess    float64 // how many times too large the worst residual is
	Fresh     bool    // no step has been taken since the solve began or changed its stage
	Measured  bool    // the gradient is from a fresh product, and conjugacy starts again
	Failure   error   // why the stage cannot go on, or nil

	// Slope is the last step's gᵀM⁻¹g, and Length is its coefficient of M⁻¹g. For
	// CG they give the Lanczos matrix of M⁻¹A, up to a constant factor.
	Slope, Length float64

	// InverseNorm estimates ‖(M⁻¹A)⁻¹‖ from the eigenvalues that the stage has come across. It is zero without an M.
	InverseNorm float64
}

// A Supervisor watches a solve, and may change its stage. Across processes each has
// one. They all see the same Progress, and must answer alike.
type Supervisor interface {
	// Review sees each iterate. It returns a stage to go on in, nil to leave things
	// as they are, or an error to end the solve.
	Review(ctx context.Context, p Progress) (*Stage, error)

	// Entered is told the name of the method with which a stage begins.
	Entered(method string)

	// Ended is told the right-hand sides of a group that is over, and all the call's results.
	Ended(indices []int, results []Result)
}

// A stageChange is not a failure. It ends the loop so that it can go on in another stage.
type stageChange struct{ *Stage }

func (stageChange) Error() string { return "flex: the stage is changing" }

// requestedStage returns the stage that err asks for, or nil if it is no stageChange.
func requestedStage(err error) *Stage {
	change, _ := err.(stageChange) //nolint:errorlint // it is never wrapped
	return change.Stage
}

// consult shows the supervisor the present iterate, and the loop's failure if there
// is one. It returns nil, a stageChange, or the supervisor's error.
func (l *loop) consult(failure error) error {
	stage, err := l.supervisor.Review(l.space.Context(), Progress{
		Iteration: l.job.earlierIterations + l.iteration,
		Active:    len(l.group.Active()),
		Waiting:   l.job.waiting,
		Excess:    l.convergence.worstExcess(),
		Fresh:     l.iteration == l.resumedAt,
		Measured:  l.group.Measured(),
		Failure:   failure,
		Slope:     l.slope,
		Length:    l.length,

		InverseNorm: l.inverse.trace * l.ops.JointFactor(),
	})
	if stage != nil && err == nil {
		return stageChange{stage}
	}
	return err
}

// recoverFrom looks for a way to go on after the loop has ended with err. It
// returns nil if it has readied one, and otherwise the job's final error.
func (s *Solver) recoverFrom(err error) error {
	l := &s.loop
	next := requestedStage(err)
	l.stillMeasured = next != nil && l.group.Measured()
	if next == nil {
		if l.learnNullVector(err) {
			return nil
		}
		supervised := s.supervisor != nil && !l.job.direct
		if !supervised || !isBreakdown(err) || l.job.leftToRefinement(err) {
			return err
		}
		l.convergence.salvage(err, l.iteration)
		answer := l.consult(err)
		next = requestedStage(answer)
		if next == nil {
			return cmp.Or(answer, err)
		}
	}
	s.Restage(*next)
	width := len(l.job.indices)
	s.reserve(width, width)
	l.preferCorrections()
	return nil
}

// isBreakdown reports whether err may be the fault of the method or the
// preconditioner, so that another stage might succeed.
func isBreakdown(err error) bool {
	if fault.Interrupted(err) {
		return false
	}
	return errors.Is(err, fault.ErrStagnated) ||
		errors.Is(err, fault.ErrPreconditioner) ||
		errors.Is(err, fault.ErrNonFinite) ||
		errors.As(err, new(*breakdown.CurvatureError))
}
