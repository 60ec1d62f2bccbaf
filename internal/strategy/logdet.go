package strategy

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/base/random"
	"github.com/flexquad/flexquad/internal/engine/operator"
	"github.com/flexquad/flexquad/internal/engine/space"
	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/factor/jacobi"
	"github.com/flexquad/flexquad/internal/factor/singular"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/matrix/components"
	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/internal/strategy/cost"
	"github.com/flexquad/flexquad/internal/strategy/features"
	"github.com/flexquad/flexquad/internal/strategy/quadrature"
	"github.com/flexquad/flexquad/internal/strategy/setup"
)

var errSingular = fmt.Errorf("flexquad: %w: it is singular to working precision, and has no log-determinant",
	fault.ErrNotPositiveDefinite)

// LogDet returns log det A and its standard error, which is at most stdErr.
func (s *Solver) LogDet(ctx context.Context, stdErr float64, seed uint64) (logDet, reached float64, err error) {
	if err := s.enterWith(ctx); err != nil {
		return 0, 0, err
	}
	defer s.leave()
	if !space.Finite(stdErr) || stdErr < 0 {
		return 0, 0, invalid("StdErr is %v, want a finite number that is not negative", stdErr)
	}
	if err := cmp.Or(s.takeIn(ctx), s.chooser.refusal, ctx.Err()); err != nil {
		return 0, 0, err
	}
	search := components.SearchOf(s.a, false)
	hasFloatingPart := search != nil && search() != nil
	if hasFloatingPart || s.chooser.HasEmptyRow() {
		return 0, 0, errSingular
	}
	if stdErr > 0 && !s.chooser.hasFactor() {
		e := logDetEstimate{candidates: &s.chooser.candidates, stdErr: stdErr, seed: seed}
		if err := s.estimateLogDet(ctx, &e); e.done || err != nil {
			return e.logDet, e.reached, err
		}
	}
	logDet, err = s.exactLogDet(ctx)
	return logDet, 0, err
}

// adoptForLogDet makes later solves use a preconditioner that was built for the log-determinant.
func (s *Solver) adoptForLogDet(ctx context.Context, built setup.Built) {
	s.chooser.adopt(ctx, built, "it was set up for the log-determinant")
	s.driver.EnterStage()
}

// exactLogDet takes the float64 factor.
func (s *Solver) exactLogDet(ctx context.Context) (float64, error) {
	c := &s.chooser
	if !c.hasFactor() {
		built, failure := c.Exact(c.budget(ctx))
		if failure.Err != nil {
			return 0, failure.Err
		}
		s.adoptForLogDet(ctx, built)
	}
	chol := c.current.Factor.(completeFactor)
	diag := c.Tabulated().Diag
	if c.current.Shift != 0 || c.HasEmptyRow() {
		return 0, errSingular
	}
	suspect := singular.Suspect(chol.LeastPivot(), func() float64 { return singular.RandomForm(diag, chol) })
	if suspect && singular.LeastEigenvalue(s.entries.Residual, diag, chol) < singular.WorkingPrecision {
		return 0, errSingular
	}
	return chol.LogDet(), nil
}

// A completeFactor is a dense or sparse one in float64.
type completeFactor interface {
	factor.Factor
	LogDet() float64
	LeastPivot() float64
}

// estimateLogDet runs an estimate with the preconditioner in use, or with one that suits it better.
// One from an earlier matrix would make the estimate depend on the order of the matrices.
func (s *Solver) estimateLogDet(ctx context.Context, e *logDetEstimate) error {
	c := &s.chooser
	workingBytes := quadrature.Bytes(s.a.Dim()) + c.memory.productBytes(&c.Features, quadrature.Batch)
	budget := c.budget(ctx).Less(workingBytes)
	built := c.current.Built
	serves := (built.Description().Sampled && built.NeedsSetup()) || c.IsFunction()
	if c.current.stale || !serves {
		var ok bool
		var err error
		built, ok, err = e.choose(budget)
		if !ok {
			return err
		}
		budget = budget.Less(built.Bytes)
		betterForSolves := built.NeedsSetup() && (!c.current.NeedsSetup() || c.current.stale)
		if c.Features.Storage == features.Dense && betterForSolves {
			s.adoptForLogDet(ctx, built)
		}
	}
	return e.run(budget, s.a, built)
}

// A logDetEstimate is one that has a standard error of at most stdErr.
// It is not done if it comes to expect that the exact value costs less.
type logDetEstimate struct {
	*candidates
	stdErr float64
	seed   uint64

	done            bool
	logDet, reached float64
}

// choose builds the best preconditioner for a batch of probes, unless the exact factor is better.
func (e *logDetEstimate) choose(budget resource.Budget) (built setup.Built, ok bool, err error) {
	situation := e.situation(budget, setup.Sampled())
	situation.Waiting = quadrature.Batch / 2 // Probes stop early, so they count as half as many solves.
	situation.MaxCost = math.Inf(1)
	if e.Features.Storage == features.Dense {
		situation.MaxCost = e.factorTime(budget, 0)
		// The model knows nothing of the probes' variance. With Jacobi on a kernel, that can need thousands of times as many.
		if budget.Fits(setup.InverseCholesky.SetupBytes(&e.Features)) {
			situation.Rivals = situation.Rivals.Without(setup.Jacobi)
		}
	}
	return e.pursue(&situation)
}

// run takes batches of probes.
func (e *logDetEstimate) run(budget resource.Budget, a operator.Matrix, built setup.Built) error {
	const maxProbes, lookGrowth = 1 << 20, 1.5
	const spareSteps, stepsPerUnknown = 1000, 10
	m, ok := built.Factor.(factor.Sampled)
	if !ok {
		m = jacobi.New(mem.Filled(a.Dim(), meanDiagonal(a)))
	}

	var sum quadrature.Estimate
	var steps, expectedSteps, nextLook float64
	stepTime := e.estimate(built.Candidate).Solving(cost.Demand{Together: quadrature.Batch}, 1)
	goOn := func() (bool, error) {
		steps++
		batches := float64(1 + sum.Probes()/quadrature.Batch)
		if steps/batches > spareSteps+stepsPerUnknown*e.Features.N {
			return false, fmt.Errorf("flexquad: %w: the quadrature for the log-determinant does not converge", fault.ErrStagnated)
		}
		time := stepTime * max(steps, expectedSteps-steps)
		if time < nextLook { // A look may analyse the matrix.
			return true, budget.Stopped()
		}
		nextLook = lookGrowth * time
		return e.factorTime(budget, time) >= time, budget.Stopped()
	}
	for {
		if added, err := sum.Add(a, m, e.seed, e.stdErr/2, goOn); !added {
			return err
		}
		mean, reached := sum.Result()
		if reached <= e.stdErr {
			e.done = true
			e.logDet = m.LogDet() + mean
			e.reached = reached
			return nil
		}
		growth := (reached / e.stdErr) * (reached / e.stdErr) // of the probes, since the error falls as their root
		if float64(sum.Probes())*growth > maxProbes {
			return nil
		}
		expectedSteps = steps * growth
	}
}

// meanDiagonal estimates that of a function, so that M can have A's scale.
func meanDiagonal(a operator.Matrix) float64 {
	vs := mem.Vectors(2, a.Dim())
	random.NewStream(0, 6).Signs(vs[0])
	a.MulVec(vs[1], vs[0])
	simd.Scale(vs[0], 1/float64(a.Dim()), vs[0])
	return cmp.Or(math.Abs(simd.Dot(vs[0], vs[1])), 1)
}
