package driver

import (
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/engine"
	"github.com/flexquad/flexquad/internal/engine/estimate"
	"github.com/flexquad/flexquad/internal/engine/outcome"
	"github.com/flexquad/flexquad/internal/kernel/dd"
	"github.com/flexquad/flexquad/internal/kernel/simd"
)

// This file is iterative refinement (Demmel, Hida, Kahan, Li, Mukherjee and Riedy, 2006). A round
// computes the residual r = b − A·x in double-double arithmetic, has the loop solve A·d = r, and adds
// the correction d to x. What is left of x's error is then the error of d, which is estimated as any other.

// RefinementVectors is how many vectors a refinement takes for each right-hand side.
const RefinementVectors = 4

// A refinement is that of one side.
type refinement struct {
	*side
	correction engine.Side
	aim        float64

	low      []float64 // x + low is the solution in double-double arithmetic
	original []float64 // x before the first round
	r, d     []float64

	rounds int
	moved  float64 // by the last correction, as a share of max|x|
	done   bool

	stepsLeft int // of CG with a factor; zero while that is applied on its own
}

// refine refines as many sides of a batch as make one job.
func (d *Driver) refine(batch []*side) {
	const maxBatch = 64
	_, size := d.loop.NextGroup(min(len(batch), maxBatch), batch[0].first)
	vectors := d.vectors.get(RefinementVectors*size, d.loop.Space().N)
	all := make([]refinement, size)
	for k, s := range batch[:size] {
		own := vectors[RefinementVectors*k:]
		all[k] = refinement{side: s, aim: d.refinementAim(s), low: own[0], original: own[1], r: own[2], d: own[3]}
		all[k].moved = math.Inf(1)
		s.refinedError = math.Inf(1)
		clear(own[0])
		copy(own[1], s.X)
	}

	d.loop.Operators().Null().ForgetFound() // They are null only to rounding, and x may be wrong along them.
	stage := d.describeStage()
	changed := d.runRounds(all)
	for k := range all {
		d.conclude(&all[k])
		all[k].record.credit(stage, all[k].Iterations)
	}
	if changed {
		d.EnterStage()
	}
}

// refinementAim returns the error to which a side is refined.
func (d *Driver) refinementAim(s *side) float64 {
	const margin = 4
	needsLuck := !s.Passes() && d.Tolerance.Literal() && d.loop.Stage().Kind == engine.Complete
	switch {
	case s.aim <= LastDigits || needsLuck:
		const roundsRightly = estimate.Roundoff / 64
		return roundsRightly
	case s.Passes() && d.Tolerance.Literal():
		return s.aim / margin
	}
	return min(s.aim, Acceptable) / margin // A better x may have a worse residual, and must then do without it.
}

// runRounds goes on until each refinement is done. It reports whether the chooser has left the stage instead.
func (d *Driver) runRounds(all []refinement) (changed bool) {
	waiting := make([]*refinement, 0, len(all))
	for !changed {
		waiting = waiting[:0]
		for k := range all {
			if !all[k].done {
				waiting = append(waiting, &all[k])
			}
		}
		if len(waiting) == 0 {
			break
		}

		mode, size := d.loop.NextGroup(len(waiting), all[0].first)
		job := engine.Job{Sides: d.group[:0], Test: engine.Error, Mode: mode, StopAtRounding: true}
		if slices.ContainsFunc(waiting[:size], func(f *refinement) bool { return f.stepsLeft > 0 }) {
			size = 1
			job.Mode = engine.Alone
			job.TakeSteps = waiting[0].stepsLeft > 0
		}
		for _, f := range waiting[:size] {
			d.pose(f)
			job.Sides = append(job.Sides, &f.correction)
		}
		d.loop.ClearHistory()
		_, changed = d.run(job, nil)
		for _, f := range waiting[:size] {
			d.take(f)
		}
	}
	return changed
}

// pose makes the residual the right-hand side of a correction, whose counts go on from the side's.
func (d *Driver) pose(f *refinement) {
	space, ops := d.loop.Space(), d.loop.Operators()
	d.entries.Residual(f.r, f.B, f.X)
	f.Products++
	if f.rounds > 0 { // low is so small that an ordinary product is accurate enough
		ops.Product(f.d, f.low)
		f.Products++
		simd.Axpy(f.r, -1, f.d)
	}
	objective := -(space.Dot(f.X, f.r) + space.Dot(f.X, f.B)) / 2
	for range 2 { // the part outside A's range may be far the larger
		ops.Null().Project(f.r)
	}

	clear(f.d)
	f.correction = engine.Side{
		X:         f.d,
		B:         f.r,
		BNorm:     space.Norm(f.r),
		AtZero:    true,
		Tolerance: math.MaxFloat64,
		Aim:       f.aim,
		Index:     f.Index,
		Origin:    engine.Origin{X: f.X, Size: max(space.MaxAbs(f.X), math.SmallestNonzeroFloat64), Objective: objective},
		Result:    f.Result,
		Shown:     f.Shown,
	}
	if f.stepsLeft > 0 { // One step with a factor already leaves a residual that looks like rounding error.
		const reduction = 1e-6
		f.correction.Tolerance = reduction * f.correction.BNorm
		f.correction.Aim = engine.NoAim
	}
}

// take adds a correction to x if that is an improvement, and sees whether another round is called for.
func (d *Driver) take(f *refinement) {
	const maxRounds = 60 // enough to gain every digit by a halving in each
	c := &f.correction
	steps := c.Iterations - f.Iterations
	f.Iterations = c.Iterations
	f.Products = c.Products
	f.Shown = c.Shown
	f.rounds++
	if c.Kind == outcome.Stopped || c.Kind == outcome.Refused {
		f.Outcome = c.Outcome
	}

	length := d.loop.Space().MaxAbs(f.d)
	moved := length / max(length, c.Origin.Size)
	contraction := moved / f.moved
	byFactor := steps > 0 && d.loop.Stage().Kind == engine.Complete
	if c.Kind == outcome.Converged {
		d.verifier.takeCorrection(f.d, f.r, byFactor && contraction > maxContraction)
	}
	left := d.loop.Spectrum.Error(c.Evidence)
	if !c.Ended() || c.Evidence == (estimate.Evidence{}) || math.IsNaN(left) {
		left = math.Inf(1)
	}
	if byFactor {
		left = errorAfterFactor(left, moved, contraction)
	}

	progress := left <= f.refinedError/2
	f.refinedError = left
	f.moved = moved
	f.done = left <= f.aim || !progress || steps == 0 || f.rounds == maxRounds || f.Kind == outcome.Stopped
	if byFactor && f.stepsLeft > 0 {
		f.stepsLeft -= steps
		f.done = f.done || f.stepsLeft <= 0
	} else if byFactor && !progress && d.stepsMayHelp(f) {
		f.takeSteps()
	}
	if moved <= 1 && (!byFactor || contraction < 1) {
		f.addCorrection()
	}
}

// maxContraction is the largest ratio of a factor's correction to the one before it that counts as progress.
const maxContraction = 0.5

// errorAfterFactor returns the error that a factor's correction leaves, given the usual estimate.
// The correction is itself about the error before it, and those to come form a geometric series.
func errorAfterFactor(estimate, moved, contraction float64) float64 {
	const slowest = 0.9 // stands in for the ratio of two corrections that have stopped shrinking
	if contraction > maxContraction {
		return moved / (1 - min(contraction, slowest))
	}
	return min(max(estimate, moved*max(contraction, moved)), moved)
}

// stepsMayHelp reports whether to go on by CG where a factor's corrections have stopped shrinking. The
// factor is then wrong only in a few directions (compare Carson and Higham, 2017). But if it needed
// a shift and the residual passes, those are null vectors, along which one x is as good as another.
func (d *Driver) stepsMayHelp(f *refinement) bool {
	return f.Kind != outcome.Stopped && (d.loop.Stage().Exact || !f.Passes())
}

// takeSteps has the refinement begin again, with CG for its corrections.
func (f *refinement) takeSteps() {
	const maxSteps = 60
	f.stepsLeft = maxSteps
	f.refinedError = math.Inf(1)
	f.moved = math.Inf(1)
	f.done = false
}

func (f *refinement) addCorrection() {
	for i, step := range f.d {
		sum := dd.TwoSum(f.X[i], step)
		sum = dd.TwoSum(sum.Hi, sum.Lo+f.low[i])
		f.X[i], f.low[i] = sum.Hi, sum.Lo
	}
	f.AtZero = false
}

// conclude measures a refined x as the caller would, by an ordinary product. It goes back to the
// original if the new residual is a loss that the new error does not make up for.
func (d *Driver) conclude(f *refinement) {
	const oneDigit = 0.1
	space, ops := d.loop.Space(), d.loop.Operators()
	ops.Product(f.r, f.X)
	f.Products++
	simd.Axpy(f.r, -1, f.B)
	residual := space.Norm(f.r)
	f.refined = true
	f.refinedError += estimate.Roundoff

	passes := residual <= f.Tolerance
	if !passes && f.refinedError <= Acceptable {
		copy(f.d, f.B)
		f.unexplained = !d.entries.Explains(f.X, residual) || ops.Null().Project(f.d) > f.Tolerance
	}
	singular := d.verifier.singular != nil
	succeedsByError := !d.Tolerance.Literal() && !singular && !f.unexplained && f.refinedError <= Acceptable
	lostPass := f.Passes() && !passes && !succeedsByError
	lostDigits := singular && !passes && f.RelResidual < oneDigit && !(residual <= f.Residual/oneDigit)
	if lostPass || lostDigits {
		simd.Axpy(f.X, -1, f.original)
		f.refinedError += space.MaxAbs(f.X) / space.MaxAbs(f.original)
		copy(f.X, f.original)
		return
	}
	f.Residual = residual
	f.RelResidual = residual / f.BNorm
}
