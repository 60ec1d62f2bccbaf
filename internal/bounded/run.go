package bounded

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/base/units"
	"github.com/flexquad/flexquad/internal/driver"
	"github.com/flexquad/flexquad/internal/engine/plan"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/internal/strategy"
)

// A run is one minimisation. Its x is always within the bounds.
type run struct {
	point
	newton newton
	step   step
	force  []float64 // for a step
	held   []bool    // the face

	ctx     context.Context
	options strategy.Options
	isPart  bool // it is that of a working set

	iterations    int
	stages        []driver.StageReport
	errorEstimate float64
	lowest        lowest
}

// ownVectors counts a run's, with those of the interior-point method.
const ownVectors = 17

func newRun(ctx context.Context, s *system, b []float64, c Constraints, options strategy.Options) (*run, error) {
	n, m := len(b), len(c.Equal)
	budget := resource.NewBudget(ctx, options.MaxBytes)
	equalityBytes := 8 * float64(m) * float64(2*n+4*m)
	if !budget.Fits(equalityBytes) {
		return nil, fmt.Errorf("flexquad: %w: %d equalities on %d unknowns need %s", fault.ErrTooLarge, m, n, units.Bytes(equalityBytes))
	}
	r := &run{ctx: ctx, options: options, step: newStep(n, m), force: mem.Floats(n), held: make([]bool, n), errorEstimate: 1}
	s.weighFlatUnknowns(c.Equal)
	r.point = newPoint(newProblem(s, b, c), nil)
	r.newton = newton{
		ctx:       ctx,
		budget:    budget.Less(equalityBytes + 8*ownVectors*float64(n)),
		system:    s,
		rows:      c.Equal,
		solutions: mem.Vectors(m, n),
		spare:     mem.NewLazy(2, n),
	}
	for _, row := range c.Equal {
		var square float64
		for i, v := range row {
			square += v / s.weights[i] * v
		}
		r.newton.lengths = append(r.newton.lengths, cmp.Or(math.Sqrt(square), 1))
	}
	return r, nil
}

// solveFrom minimises from x, and overwrites it. The contacts are those of the last answer, if there is one.
func (r *run) solveFrom(x []float64, contacts []contact) error {
	isCold := maxAbs(x) == 0
	if r.allowsZero && maxAbs(r.b) == 0 {
		clear(x)
	}
	for i, v := range x {
		x[i] = r.clip(i, v)
	}
	r.x = x
	r.beginStage(methodActiveSet, "it is always tried first")
	if err := cmp.Or(r.evaluate(false), r.checkDiagonal(), r.checkEqualities()); err != nil {
		return err
	}
	if !isCold {
		if err := r.followContacts(contacts); err != nil {
			return err
		}
	}
	r.guessMultipliers()
	if err := r.look(); err != nil {
		return err
	}
	err := r.minimise(isCold)
	switch {
	case !errors.Is(err, fault.ErrStagnated):
		return err
	case r.fallsWithoutEnd(r.x, r.b): // x has run so far that its steps are lost in rounding.
		return errUnbounded
	}
	return cmp.Or(r.returnToLowest(), err)
}

// checkDiagonal refuses a negative entry, unless its unknown is fixed.
func (r *run) checkDiagonal() error {
	for i, d := range r.diag {
		if d < 0 && !r.isFixed(i) {
			return fmt.Errorf("flexquad: %w: diagonal entry %d is %v", fault.ErrNotPositiveDefinite, i, d)
		}
	}
	return nil
}

// checkEqualities refuses one that the bounds rule out, and any that contradict each other.
func (r *run) checkEqualities() error {
	if len(r.Equal) == 0 {
		return nil
	}
	for k := range r.Equal {
		alone := Constraints{Lower: r.Lower, Upper: r.Upper, Equal: r.Equal[k : k+1], EqualTo: r.EqualTo[k : k+1]}
		if alone.refute([]float64{1}) != nil || alone.refute([]float64{-1}) != nil {
			return &fault.Unmet{Equalities: []int{k}, ByBounds: maxAbs(r.Equal[k]) > 0}
		}
	}
	r.holdFixed()
	_, ray := r.newton.unmet(r.held, r.miss)
	return r.refute(ray)
}

func (r *run) holdFixed() {
	for i := range r.held {
		r.held[i] = r.isFixed(i)
	}
}

func (r *run) holdThoseOnBounds() {
	for i, v := range r.x {
		r.held[i] = r.isOnBound(i, v)
	}
}

// guessMultipliers sets y to balance the gradient on the free unknowns, in the least squares.
func (r *run) guessMultipliers() {
	if len(r.y) == 0 {
		return
	}
	r.holdThoseOnBounds()
	copy(r.force, r.gradient)
	r.y = r.newton.balance(r.held, r.force)
	r.react()
}

// minimise takes the methods in turn. The active-set method is tried first, and again after each of the others.
func (r *run) minimise(isCold bool) error {
	r.holdThoseOnBounds()
	switch {
	case r.suitsWorkingSets():
		if err := r.workingSets(); err != nil {
			return err
		}
		r.beginStage(methodActiveSet, "the working sets had ended")
		r.holdThoseOnBounds()
	case isCold: // The bounds may not matter at all.
		r.holdFixed()
	}
	for i, isHeld := range r.held {
		r.held[i] = isHeld && !r.isPulledOff(i, r.x[i])
	}
	if done, err := r.activeSet(shortPatience); done || err != nil {
		return err
	}

	reason := "the active set had kept changing"
	method := newInterior(r)
	for _, reduction := range interiorReductions {
		r.beginStage(methodInterior, reason)
		if err := method.reduce(reduction); err != nil {
			return err
		}
		r.beginStage(methodActiveSet, "the interior-point method had shown the likely face")
		patience := shortPatience
		if method.ended || reduction == interiorReductions[len(interiorReductions)-1] {
			patience = lastPatience
		}
		if done, err := r.activeSet(patience); done || err != nil {
			return err
		}
		if method.ended {
			break
		}
		reason = "that face was not yet the right one"
	}
	return fmt.Errorf("flexquad: %w: the unknowns on their bounds have kept changing, at a relative residual of %.2g",
		fault.ErrStagnated, r.residual/r.scale())
}

// scale returns what a relative residual is a share of. That is ‖b‖, or if b is zero, the norm of the diagonal's part of A·x.
func (r *run) scale() float64 {
	if norm := simd.Norm(r.b); norm > 0 {
		return norm
	}
	simd.Mul(r.force, r.weights, r.x)
	return cmp.Or(simd.Norm(r.force), 1)
}

// goals returns the tolerance for the residual, and the aim for the error in x.
func (r *run) goals() (tolerance, aim float64) {
	tolerance, aim = r.tolerance().Bounds(r.scale())
	if r.options.Refine {
		aim = driver.LastDigits
	}
	return tolerance, aim
}

func (r *run) tolerance() driver.Tolerance {
	return driver.Tolerance{Rel: r.options.RelTol, Abs: r.options.AbsTol}
}

// stepped counts an iteration, and looks at its point.
func (r *run) stepped() error {
	r.iterations++
	stage := &r.stages[len(r.stages)-1]
	stage.Iterations++
	stage.Precond = cmp.Or(r.last.Precond, stage.Precond)
	return r.look()
}

// look shows the point to the monitor. It returns an error if that or the context ends the run.
func (r *run) look() error {
	r.keepIfLowest()
	if monitor := r.options.Monitor; monitor != nil {
		state := plan.State{Iteration: r.iterations, X: r.x, Gradient: r.gradient, Residual: r.residual, Objective: r.objective()}
		if err := monitor(state); err != nil {
			return fmt.Errorf("flexquad: %w: %w", fault.ErrStopped, err)
		}
	}
	return par.Cancelled(r.ctx)
}

// mayStep returns an error at the limit on iterations.
func (r *run) mayStep() error {
	if limit := r.options.MaxIter; limit > 0 && r.iterations >= limit {
		return fmt.Errorf("flexquad: %w: %d iterations", fault.ErrMaxIter, limit)
	}
	return nil
}
