// Package small is the one call's short path for a small dense system: factor, solve and check.
//
// At such sizes the loop's set-up would cost many times the arithmetic. The short path takes
// only the ordinary case, in which the driver would apply a factor once and find the result right.
// Whatever is unusual, such as a bad argument, a tiny eigenvalue or a residual that does not pass,
// it declines with x unchanged. The driver then gives the answer or the error that it always would.
package small

import (
	"math"

	"github.com/flexquad/flexquad/internal/driver"
	"github.com/flexquad/flexquad/internal/engine/diagonal"
	"github.com/flexquad/flexquad/internal/engine/estimate"
	"github.com/flexquad/flexquad/internal/engine/outcome"
	"github.com/flexquad/flexquad/internal/factor/densechol"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/matrix/symv"
)

// Bytes returns about what a Solver holds for n unknowns.
func Bytes(n int) float64 { return 8*float64(n)*float64(n+48)/2 + 48<<10 }

// A Solver solves with one matrix at a time, of up to symv.MaxSmall rows.
type Solver struct {
	a        *symv.Matrix
	factor   densechol.Small
	spectrum estimate.Spectrum // verified once the factor is a's, and can be trusted

	widelySpread bool // its diagonal is

	diag, x, gradient, load, response [symv.MaxSmall]float64
}

// Use takes a matrix, or nil to let go of the last one.
func (s *Solver) Use(a *symv.Matrix) {
	s.a = a
	s.spectrum = estimate.Unknown()
}

// Solve improves the start x until the driver would accept it. It reports false if it declines.
// The result has no stages.
func (s *Solver) Solve(x, b []float64, tolerance driver.Tolerance) (r driver.Result, ok bool) {
	n := s.a.Rows()
	if len(x) != n || len(b) != n || mem.Overlap(x, b) {
		return r, false
	}
	bNorm := simd.Norm(b)
	maxResidual, aim := tolerance.Bounds(bNorm)
	ordinary := bNorm > maxResidual && bNorm <= math.MaxFloat64 // Otherwise zero is an answer, or b is not finite.
	if !ordinary {
		return r, false
	}
	isNew := !s.spectrum.Verified
	if isNew && !s.factorise() {
		return r, false
	}
	goal := goal{b: b, bNorm: bNorm, maxResidual: maxResidual, aim: tolerance.CheapAim(aim)}

	own, gradient := s.x[:mem.Pad(n)], s.gradient[:mem.Pad(n)]
	clear(own[copy(own, x):])
	r.Method = "g,s"
	if isZero(x) { // One pass over the factor then serves the probe too.
		clear(own[copy(own, b):])
		if !s.solveWithProbe(own, isNew) {
			return r, false
		}
	} else {
		if isNew && !s.solveWithProbe(nil, true) {
			return r, false
		}
		if s.accepts(&goal, &r) {
			return r, true
		}
		s.factor.Solve(gradient, nil)
		simd.Axpy(own, -1, gradient)
	}
	r.Iterations = 1
	if !s.accepts(&goal, &r) {
		return r, false
	}
	copy(x, own)
	return r, true
}

// A goal is a right-hand side, and the bounds that its solution must meet.
type goal struct {
	b                       []float64
	bNorm, maxResidual, aim float64
}

// accepts measures s.x, and reports whether the driver would accept it.
func (s *Solver) accepts(g *goal, r *driver.Result) bool {
	padded := mem.Pad(len(g.b))
	own, gradient := s.x[:padded], s.gradient[:padded]
	symv.MulSmall(s.a, gradient, own)
	r.Products++
	for i, v := range g.b {
		gradient[i] -= v
	}
	r.Residual = simd.Norm(gradient[:len(g.b)])
	r.RelResidual = r.Residual / g.bNorm
	r.ErrorEstimate = s.errorOf(own, g.b, gradient)
	facts := driver.Facts{
		Outcome:   outcome.Converged,
		Passes:    r.Residual <= g.maxResidual,
		ByX:       true,
		Literal:   true, // Only refinement can do without the residual, and that is the driver's.
		Error:     r.ErrorEstimate,
		Aim:       g.aim,
		Verified:  true,
		HasFactor: true,
	}
	r.Converged = driver.Decide(facts) == driver.Accept
	return r.Converged
}

// errorOf returns the estimate for an x with the given gradient.
func (s *Solver) errorOf(x, b, gradient []float64) float64 {
	diag := s.diag[:len(b)]
	_, miss, size := diagonal.WorstRow(diag, gradient, x)
	_, load, _ := diagonal.WorstRow(diag, b, x)
	evidence := estimate.Evidence{RowError: miss / size, Rounding: estimate.Roundoff * max(1, load/size)}
	if s.widelySpread {
		scaledResidual, scaledSize := estimate.Scaled(diag, gradient, x)
		evidence.ScaledResidual = scaledResidual / size
		evidence.ScaledSize = scaledSize / size
	}
	return max(min(s.spectrum.Error(evidence), 1), estimate.Roundoff)
}

// factorise reports whether the matrix has a factor with no tiny pivot.
func (s *Solver) factorise() bool {
	const leastEntry, largestEntry = 0x1p-500, 0x1p500 // so that no product of two leaves the range
	diag := s.diag[:s.a.Rows()]
	s.a.Diagonal(diag)
	least, largest := math.MaxFloat64, 0.0
	for _, d := range diag {
		if !(d > leastEntry && d < largestEntry) {
			return false
		}
		if d < least {
			least = d
		}
		if d > largest {
			largest = d
		}
	}
	s.widelySpread = largest > estimate.MildSpread*least
	return s.factor.Factorise(s.a, diag) > driver.SuspectEigenvalue
}

// solveWithProbe multiplies x by A⁻¹, unless it is nil. If the factor is new,
// it also verifies the least eigenvalue. It reports whether the factor can be trusted.
func (s *Solver) solveWithProbe(x []float64, isNew bool) bool {
	if !isNew {
		s.factor.Solve(x, nil)
		return true
	}
	n := s.a.Rows()
	diag := s.diag[:n]
	w := s.load[:n]
	y := s.response[:mem.Pad(n)]
	for i, d := range diag {
		w[i] = probe[i] * math.Sqrt(d)
	}
	clear(y[copy(y, w):])
	s.factor.Solve(y, x)

	var energy, square float64
	for i, d := range diag {
		energy += y[i] * w[i]
		square += y[i] * d * y[i]
	}
	if s.widelySpread {
		s.spectrum.Reach = estimate.ReachOf(diag, w, y)
	}
	s.spectrum.Lower(driver.LeastFromProbe(energy, square))
	s.spectrum.Verified = energy/square > driver.SuspectEigenvalue
	return s.spectrum.Verified
}

// probe is the driver's random one, for a unit diagonal.
var probe = func() (w [symv.MaxSmall]float64) {
	for i := range w {
		w[i] = driver.RandomLoad(i, 1)
	}
	return w
}()

func isZero(v []float64) bool {
	for _, x := range v {
		if x != 0 {
			return false
		}
	}
	return true
}
