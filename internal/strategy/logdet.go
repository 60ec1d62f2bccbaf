package strategy

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/base/random"
	"github.com/flexquad/flexquad/internal/engine/operator"
	"github.com/flexquad/flexquad/internal/engine/space"
	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/factor/jacobi"
	"github.com/flexquad/flexquad/internal/factor/sparsechol"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/matrix/access"
	"github.com/flexquad/flexquad/internal/matrix/components"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/matrix/symv"
	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/internal/strategy/policy"
	"github.com/flexquad/flexquad/internal/strategy/quadrature"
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
	if search := components.SearchOf(s.a, false); (search != nil && search() != nil) || v.shop.hasEmptyRow() {
		return 0, 0, errSingular
	}
	if stdErr > 0 && (!v.current.Exact() || v.stale) {
		if logDet, reached, err = s.estimateLogDet(ctx, stdErr, seed); !errors.Is(err, errExactIsCheaper) {
			return logDet, reached, err
		}
	}
	logDet, err = s.exactLogDet(ctx)
	return logDet, 0, err
}

var (
	errSingular       = fmt.Errorf("flexquad: %w: it is singular to working precision, and has no log-determinant", fault.ErrNotPositiveDefinite)
	errExactIsCheaper = errors.New("the exact log-determinant costs less")
)

// exactLogDet takes the float64 factor, which later solves then use too.
func (s *Solver) exactLogDet(ctx context.Context) (float64, error) {
	v := &s.supervisor
	built := v.current
	if !built.Exact() || v.stale {
		var err error
		if built, err = v.shop.exact(v.budget(ctx)); err != nil {
			return 0, err
		}
		s.adopt(ctx, built)
	}
	if v.shop.singularToWorkingPrecision(built) {
		return 0, errSingular
	}
	return built.Factor.(interface{ LogDet() float64 }).LogDet(), nil
}

func (s *Solver) adopt(ctx context.Context, built Built) {
	v := &s.supervisor
	v.adopt(built)
	v.begin(built, 0, "it was set up for the log-determinant")
	s.engine.Restage(*v.stage(ctx))
}

// exact builds the float64 factor of a, at whatever cost. It reads a function's
// entries from its products.
func (w *workshop) exact(budget resource.Budget) (Built, error) {
	switch w.facts.Storage {
	case policy.Dense:
		return w.build(budget, policy.DenseDouble)
	case policy.Function:
		m, err := entries.Tabulate(budget, w.a.(operator.Matrix))
		if err != nil {
			return Built{}, err
		}
		table := newWorkshop(m, nil)
		if err := table.readDiagonal(); err != nil {
			return Built{}, err
		}
		w.table = table
		built, err := table.build(budget.Less(symv.PackedBytes(w.a.Dim())), policy.DenseDouble)
		built.bytes += symv.PackedBytes(w.a.Dim())
		return built, err
	}
	values, err := w.takeValues(budget)
	if err != nil {
		return Built{}, err
	}
	if w.values = &values; w.analysis == nil || !w.analysis.Fits(&values.Pattern) {
		s, err := sparsechol.AnalyseWithin(budget, values.Pattern)
		if err != nil {
			return Built{}, err
		}
		w.keep(s)
	}
	return w.build(budget, policy.SparseDouble)
}

// exactCost returns the cost of the exact factor, or +Inf if it does not fit. It
// looks into a sparse one only if that may cost less than rival.
func (w *workshop) exactCost(budget resource.Budget, rival float64) float64 {
	f, c, extra := &w.facts, policy.DenseDouble, 0.0
	switch f.Storage {
	case policy.Sparse:
		c = policy.SparseDouble
		for f.Factor == nil && c.Estimate(f, 0).Setup < rival {
			w.collectGarbage(budget, 0)
			if w.probeSparseFactor(budget, rival) != nil {
				return math.Inf(1)
			}
		}
	case policy.Function:
		extra = f.N * f.Product()
	}
	e := c.Estimate(f, 0)
	if f.Storage == policy.Function {
		e.Bytes *= 2
	}
	if !budget.Fits(e.Bytes) {
		return math.Inf(1)
	}
	return e.Setup + extra
}

// estimateLogDet gives up with errExactIsCheaper once it expects to cost more than the exact factor.
func (s *Solver) estimateLogDet(ctx context.Context, stdErr float64, seed uint64) (logDet, reached float64, err error) {
	v := &s.supervisor
	f := &v.shop.facts
	working := quadrature.Bytes(s.a.Dim()) + v.shop.productBytes(quadrature.Batch)
	budget := v.budget(ctx).Less(working)
	built, err := v.sampled(budget)
	if err != nil {
		return 0, 0, err
	}
	if f.Storage == policy.Dense && built.Candidate > policy.Jacobi && (v.current.Candidate <= policy.Jacobi || v.stale) {
		s.adopt(ctx, built) // a solve would want no less
	}
	m, ok := built.Factor.(factor.Sampled)
	if !ok {
		m = jacobi.New(mem.Filled(s.a.Dim(), meanDiagonal(s.a)))
	}
	as := built.Estimate(f, 0)
	as.Setup, as.Iterations = 0, 0
	each := as.Total(policy.Demand{Together: quadrature.Batch})
	var e quadrature.Estimate
	left := func() resource.Budget { return v.budget(ctx).Less(working + built.bytes) }
	for steps, expected := 0.0, 0.0; ; {
		err := e.Add(s.a, m, seed, stdErr/2, func() error {
			steps++
			if cost := each * max(steps, expected-steps); v.shop.exactCost(left(), cost) < cost {
				return errExactIsCheaper
			}
			if steps/float64(1+e.Probes()/quadrature.Batch) > 1000+10*f.N {
				return fmt.Errorf("flexquad: %w: the quadrature for the log-determinant does not converge", fault.ErrStagnated)
			}
			return budget.Stopped()
		})
		if err != nil {
			return 0, 0, err
		}
		if logDet, reached = e.Result(); reached <= stdErr {
			return m.LogDet() + logDet, reached, nil
		}
		const mostProbes = 1 << 20
		excess := reached / stdErr
		if expected = steps * excess * excess; float64(e.Probes())*excess*excess > mostProbes {
			return 0, 0, errExactIsCheaper
		}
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

// sampled returns the best preconditioner for a batch of probes, among those that have
// a log-determinant, or errExactIsCheaper. One from an earlier matrix would make the
// estimate depend on the order of the matrices.
func (s *supervisor) sampled(budget resource.Budget) (Built, error) {
	f := &s.shop.facts
	if _, ok := s.current.Factor.(factor.Sampled); !s.stale && (ok && s.current.Candidate > policy.Jacobi || f.Storage == policy.Function) {
		return s.current, nil
	}
	// Probes stop early, so they count as half as many solves.
	sit := policy.Situation{Demand: policy.Demand{Together: quadrature.Batch / 2}, Jacobi: s.jacobi, Spent: math.Inf(1), Stay: math.Inf(1)}
	if sit.Jacobi == 0 && f.Storage != policy.Function {
		sit.Jacobi = s.shop.guessIterations()
	}
	if f.Storage == policy.Dense {
		sit.Stay = s.shop.exactCost(budget, 0)
	}
	for _, c := range []policy.Candidate{policy.Multigrid, policy.SparseSingle, policy.SparseDouble, policy.DenseSingle, policy.DenseDouble, policy.DenseShifted} {
		sit.Tried = sit.Tried.With(c)
	}
	built, _, err := s.shop.pursue(budget, new(policy.Set), func() policy.Situation { return sit })
	if err == nil && built.Candidate == policy.Count {
		err = errExactIsCheaper
	}
	return built, err
}

// hasEmptyRow reports whether a zero on the diagonal has been replaced.
func (w *workshop) hasEmptyRow() bool {
	if w.table != nil {
		return w.table.hasEmptyRow()
	}
	read := access.DiagonalOf(w.a)
	if read == nil {
		return false
	}
	diag := mem.Floats(w.a.Dim())
	read(diag)
	return slices.Contains(diag, 0)
}
