package bounded

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/base/random"
	"github.com/flexquad/flexquad/internal/driver"
	"github.com/flexquad/flexquad/internal/engine/operator"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/matrix/access"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/matrix/residual"
	"github.com/flexquad/flexquad/internal/matrix/symv"
	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/internal/strategy"
	"github.com/flexquad/flexquad/internal/strategy/setup"
)

// A system solves with A plus a diagonal, on the unknowns that are not held.
type system struct {
	a        operator.Matrix
	diag     []float64     // nil if it is not known
	weights  []float64     // the diagonal, with a typical entry wherever that is zero or not known
	roots    []float64     // of the weights
	residual residual.Func // nil unless A is in the library's storage
	modes    [][]float64

	mayCopy bool    // see copyEntries
	bytes   float64 // of the copy

	restriction                 // to the present face
	isPlain     bool            // nothing is added to that, and the solver has it
	matrix      operator.Matrix // with what is added
	solver      *strategy.Solver

	garbage  *garbage // shared with the systems of working sets
	products int
	last     driver.StageReport // of the last solve
}

func newSystem(ctx context.Context, a operator.Matrix, opts strategy.Options) (*system, error) {
	s := &system{a: a, modes: opts.Modes, mayCopy: true, garbage: new(garbage)}
	if m, hasEntries := a.(entries.Matrix); hasEntries && (entries.Dense(m) != nil || entries.Sparse(m) != nil) {
		s.residual = residual.Of(m)
		s.mayCopy = false
	}
	if s.shouldCopy() || (s.mayCopy && opts.Refine) {
		err := s.copyEntries(resource.NewBudget(ctx, opts.MaxBytes))
		if err != nil && (opts.Refine || !errors.Is(err, fault.ErrTooLarge)) {
			return nil, err
		}
	}
	if err := s.weigh(); err != nil {
		return nil, err
	}
	s.roots = mem.Floats(a.Dim())
	for i, weight := range s.weights {
		s.roots[i] = math.Sqrt(weight)
	}
	return s, nil
}

// weigh reads the diagonal, and sets the weights.
func (s *system) weigh() error {
	n := s.a.Dim()
	read := access.DiagonalOf(s.a)
	if read == nil {
		s.weights = mem.Filled(n, s.typicalCurvature())
		return nil
	}
	s.diag = mem.Floats(n)
	read(s.diag)
	var logs, count float64
	for i, d := range s.diag {
		switch {
		case !isFinite(d):
			return fmt.Errorf("flexquad: %w", fault.NonFinite(d, "diagonal entry %d", i))
		case d > 0:
			logs += math.Log(d)
			count++
		}
	}
	s.weights = s.diag
	if int(count) < n {
		s.weights = slices.Clone(s.diag)
		typical := math.Exp(logs / max(count, 1))
		for i, d := range s.diag {
			if d <= 0 {
				s.weights[i] = typical
			}
		}
	}
	return nil
}

// isFlat reports whether unknown i is known to have a zero on the diagonal.
func (s *system) isFlat(i int) bool { return s.diag != nil && s.diag[i] == 0 }

// weighFlatUnknowns gives those, such as slack variables, the weights that suit their equalities.
func (s *system) weighFlatUnknowns(rows [][]float64) {
	if len(rows) == 0 || !slices.Contains(s.diag, 0) {
		return
	}
	weights := make([]float64, len(s.diag))
	for _, row := range rows {
		var square float64
		for i, d := range s.diag {
			if d > 0 {
				square += row[i] / d * row[i]
			}
		}
		for i, v := range row {
			weights[i] += v / cmp.Or(square, 1) * v
		}
	}
	for i, weight := range weights {
		if s.isFlat(i) && weight > 0 && weight != s.weights[i] {
			s.weights[i] = weight
			s.roots[i] = math.Sqrt(weight)
			s.isPlain = false
		}
	}
}

// randomProduct returns a vector of random signs, and A times that.
func (s *system) randomProduct() (signs, product []float64) {
	vectors := mem.Vectors(2, s.a.Dim())
	signs, product = vectors[0], vectors[1]
	stream := random.NewStream(0, 6)
	for i := range signs {
		signs[i] = stream.Sign(i)
	}
	s.multiply(product, signs)
	return signs, product
}

// typicalCurvature returns that along a vector of random signs, which is about the mean of the diagonal.
func (s *system) typicalCurvature() float64 {
	signs, product := s.randomProduct()
	if typical := simd.Dot(signs, product) / float64(len(signs)); typical > 0 && isFinite(typical) {
		return typical
	}
	return 1 // A solve will find what is wrong.
}

func (s *system) multiply(dst, x []float64) {
	s.products++
	s.a.MulVec(dst, x)
}

// has reports whether the solver is known to have the matrix for these arguments of prepare.
func (s *system) has(held []bool, added []float64) bool {
	return s.isPlain && added == nil && slices.Equal(held, s.held)
}

// prepare sets the face, and what is added to the diagonal. That is nil, or stays as it is until the next call.
func (s *system) prepare(budget resource.Budget, held []bool, added []float64) (err error) {
	if s.has(held, added) {
		return nil
	}
	s.isPlain = false
	if s.shouldCopy() {
		if err := s.copyEntries(budget); err != nil && !errors.Is(err, fault.ErrTooLarge) {
			return err
		}
	}
	budget = budget.Less(s.bytes)
	s.garbage.add(budget, s.restriction.bytes)
	if !slices.Equal(held, s.held) {
		s.restriction, err = s.restrict(budget, held)
		if err != nil {
			return err
		}
	}
	if s.count == 0 {
		return nil
	}
	s.matrix, err = s.plus(added)
	if err != nil {
		return err
	}

	limit := budget.Less(s.restriction.bytes).MaxBytes()
	opts := strategy.Options{MaxBytes: limit, Once: true}
	if s.takesModes {
		opts.Modes = s.modes
	}
	if s.solver == nil || s.solver.Dim() != s.matrix.Dim() || s.solver.Replace(s.matrix, limit) != nil {
		s.solver, err = strategy.New(s.matrix, opts)
	}
	s.isPlain = added == nil && err == nil
	return err
}

// roughTolerance is a relative one so loose that a solve does not look at x's error.
const roughTolerance = 0.02

// solve sets each xs[k] to the solution for bs[k], which is zero where unknowns are held. It reports false if the
// matrix is singular or indefinite. The estimate is of the error in the solutions, unless the tolerance is rough.
func (s *system) solve(ctx context.Context, xs, bs [][]float64, tolerance float64) (estimate float64, definite bool, err error) {
	const maxEstimate = 0.1 // of a solution that rounding keeps from the tolerance
	for _, x := range xs {
		clear(x)
	}
	if s.count == 0 {
		return 0, true, nil
	}
	if err := s.solver.SetTolerance(tolerance, 0); err != nil {
		return 0, false, err
	}
	ownXs := s.compress(xs)
	results, err := s.solveAll(ctx, ownXs, s.compress(bs))
	s.expand(xs, ownXs)

	definite = true
	for _, r := range results {
		s.products += r.Products
		if len(r.Stages) > 0 && r.Iterations > 0 {
			s.last = r.Stages[len(r.Stages)-1]
		}
		estimate = max(estimate, r.ErrorEstimate)
		singular := r.OneOfMany || errors.Is(r.Err, fault.ErrNotPositiveDefinite) || errors.Is(r.Err, fault.ErrMaxIter)
		definite = definite && !singular && (r.Err == nil || r.ErrorEstimate < maxEstimate)
	}
	if errors.Is(err, fault.ErrNotPositiveDefinite) || errors.Is(err, fault.ErrStagnated) || errors.Is(err, fault.ErrMaxIter) {
		err = nil
	}
	return estimate, definite, err
}

// solveAll takes several right-hand sides together, unless the matrix is so small that one at a time is quicker.
func (s *system) solveAll(ctx context.Context, xs, bs [][]float64) (results []driver.Result, err error) {
	if len(bs) > 1 && s.matrix.Dim() > symv.MaxSmall {
		return s.solver.Solve(ctx, xs, bs)
	}
	for k := range bs {
		err = cmp.Or(err, s.solver.SolveOne(ctx, xs[k], bs[k], func(r driver.Result) { results = append(results, r) }))
	}
	return results, err
}

// needsSetup reports whether the last solve took a preconditioner that has to be built for each matrix.
func (s *system) needsSetup() bool {
	return !slices.Contains([]string{"", setup.Jacobi.String(), setup.None.String()}, s.last.Precond)
}

// hasFactor reports whether the last solve took the float64 factor.
func (s *system) hasFactor() bool { return s.last.Precond == setup.Double.String() }
