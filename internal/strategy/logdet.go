package strategy

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/base/random"
	"github.com/flexquad/flexquad/internal/engine/operator"
	"github.com/flexquad/flexquad/internal/engine/space"
	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/factor/jacobi"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/matrix/components"
	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/internal/strategy/choice"
	"github.com/flexquad/flexquad/internal/strategy/cost"
	"github.com/flexquad/flexquad/internal/strategy/features"
	"github.com/flexquad/flexquad/internal/strategy/quadrature"
	"github.com/flexquad/flexquad/internal/strategy/setup"
)

// LogDet returns log det A and its standard error, which is at most stdErr.
func (s *Solver) LogDet(ctx context.Context, stdErr float64, seed uint64) (logDet, reached float64, err error) {
	if err := s.enterWith(ctx); err != nil {
		return 0, 0, err
	}
	defer s.leave()
	if !space.Finite(stdErr) || stdErr < 0 {
		return 0, 0, invalid("StdErr is %v, want a finite number that is not negative", stdErr)
	}
	if err := cmp.Or(s.takeIn(ctx), ctx.Err()); err != nil {
		return 0, 0, err
	}
	v := &s.supervisor
	search := components.SearchOf(s.a, false)
	hasFloatingPart := search != nil && search() != nil
	if hasFloatingPart || v.matrix.HasEmptyRow() {
		return 0, 0, errSingular
	}
	if stdErr > 0 && !v.hasFactor() {
		logDet, reached, err = s.estimateLogDet(ctx, stdErr, seed)
		if !errors.Is(err, errExactIsCheaper) {
			return logDet, reached, err
		}
	}
	logDet, err = s.exactLogDet(ctx)
	return logDet, 0, err
}

var (
	errSingular = fmt.Errorf("flexquad: %w: it is singular to working precision, and has no log-determinant",
		fault.ErrNotPositiveDefinite)
	errExactIsCheaper = errors.New("the exact log-determinant costs less")
)

// exactLogDet takes the float64 factor, which later solves then use too.
func (s *Solver) exactLogDet(ctx context.Context) (float64, error) {
	v := &s.supervisor
	if !v.hasFactor() {
		built, err := v.matrix.Exact(v.budget(ctx))
		if err != nil {
			return 0, err
		}
		s.adopt(ctx, built)
	}
	if v.matrix.SingularToWorkingPrecision(v.current.Built) {
		return 0, errSingular
	}
	return v.current.Factor.(interface{ LogDet() float64 }).LogDet(), nil
}

func (s *Solver) adopt(ctx context.Context, built setup.Built) {
	v := &s.supervisor
	v.adopt(built)
	v.begin(built, 0, "it was set up for the log-determinant")
	s.engine.Restage(*v.stage(ctx))
}

// estimateLogDet gives up with errExactIsCheaper once it expects to cost more than the exact factor.
func (s *Solver) estimateLogDet(ctx context.Context, stdErr float64, seed uint64) (logDet, reached float64, err error) {
	v := &s.supervisor
	f := &v.matrix.Features
	workingBytes := quadrature.Bytes(s.a.Dim()) + v.memory.productBytes(f, quadrature.Batch)
	budget := v.budget(ctx).Less(workingBytes)
	built, err := v.sampled(budget)
	if err != nil {
		return 0, 0, err
	}
	betterForSolves := built.NeedsSetup() && (!v.current.NeedsSetup() || v.current.stale)
	if f.Storage == features.Dense && betterForSolves {
		s.adopt(ctx, built)
	}
	m, ok := built.Factor.(factor.Sampled)
	if !ok {
		m = jacobi.New(mem.Filled(s.a.Dim(), meanDiagonal(s.a)))
	}

	var estimate quadrature.Estimate
	var steps, expectedSteps float64
	stepTime := v.estimate(built.Candidate).Solving(cost.Demand{Together: quadrature.Batch}, 1)
	afterStep := func() error {
		steps++
		time := stepTime * max(steps, expectedSteps-steps)
		if v.factorTime(v.budget(ctx).Less(workingBytes+built.Bytes), time) < time {
			return errExactIsCheaper
		}
		const spareSteps, stepsPerUnknown = 1000, 10
		batches := float64(1 + estimate.Probes()/quadrature.Batch)
		if steps/batches > spareSteps+stepsPerUnknown*f.N {
			return fmt.Errorf("flexquad: %w: the quadrature for the log-determinant does not converge", fault.ErrStagnated)
		}
		return budget.Stopped()
	}
	for {
		if err := estimate.Add(s.a, m, seed, stdErr/2, afterStep); err != nil {
			return 0, 0, err
		}
		logDet, reached = estimate.Result()
		if reached <= stdErr {
			return m.LogDet() + logDet, reached, nil
		}
		const maxProbes = 1 << 20
		growth := (reached / stdErr) * (reached / stdErr) // of the probes, since the error falls as their root
		if float64(estimate.Probes())*growth > maxProbes {
			return 0, 0, errExactIsCheaper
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

// samplable is the candidates that have a log-determinant, and can draw samples.
var samplable = cost.Set(0).With(cost.Jacobi).With(cost.Incomplete).With(cost.LowRank).With(cost.InverseCholesky)

// sampled returns the best preconditioner for a batch of probes, or errExactIsCheaper.
// One from an earlier matrix would make the estimate depend on the order of the matrices.
func (s *supervisor) sampled(budget resource.Budget) (setup.Built, error) {
	_, canSample := s.current.Factor.(factor.Sampled)
	if !s.current.stale && ((canSample && s.current.NeedsSetup()) || s.matrix.IsFunction()) {
		return s.current.Built, nil
	}
	situation := choice.Situation{
		Model:            s.model,
		Features:         &s.matrix.Features,
		Budget:           budget,
		Rivals:           samplable,
		Waiting:          quadrature.Batch / 2, // Probes stop early, so they count as half as many solves.
		JacobiIterations: s.seen.jacobiIterations,
		MaxCost:          math.Inf(1),
	}
	if f := &s.matrix.Features; f.Storage == features.Dense {
		situation.MaxCost = s.factorTime(budget, 0)
		// The model knows nothing of the probes' variance. With Jacobi on a kernel, that can need thousands of times as many.
		if budget.Fits(cost.Bytes(f, cost.InverseCholesky)) {
			situation.Rivals = samplable.Without(cost.Jacobi)
		}
	}
	built, ok, err := pursue(s.matrix.Builder, &situation, new(cost.Set))
	if err == nil && !ok {
		err = errExactIsCheaper
	}
	return built, err
}
