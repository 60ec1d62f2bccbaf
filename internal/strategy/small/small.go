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
func Bytes(n int) float64 { return 8*float64(n)*float64(n+48)/2 + 40<<10 }

// A Solver solves with one matrix at a time, of up to symv.MaxSmall rows.
type Solver struct {
	a        *symv.Matrix
	factor   densechol.Small
	spectrum estimate.Spectrum // verified once the factor is a's, and can be trusted

	diag, x, gradient [symv.MaxSmall]float64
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
	if !ordinary || !s.ready() {
		return r, false
	}

	own, gradient := s.x[:mem.Pad(n)], s.gradient[:mem.Pad(n)]
	clear(own[copy(own, x):])
	accepted := func() bool {
		symv.MulSmall(s.a, gradient, own)
		r.Products++
		for i, v := range b {
			gradient[i] -= v
		}
		r.Residual = simd.Norm(gradient[:n])
		r.RelResidual = r.Residual / bNorm
		r.ErrorEstimate = s.errorOf(own, b, gradient)
		facts := driver.Facts{
			Outcome:   outcome.Converged,
			Passes:    r.Residual <= maxResidual,
			ByX:       true,
			Literal:   true, // Only refinement can do without the residual, and that is the driver's.
			Error:     r.ErrorEstimate,
			Aim:       tolerance.CheapAim(aim),
			Verified:  true,
			HasFactor: true,
		}
		r.Converged = driver.Decide(facts) == driver.Accept
		return r.Converged
	}

	r.Method = "g,s"
	if isZero(x) {
		clear(gradient)
		for i, v := range b {
			gradient[i] = -v
		}
	} else if accepted() {
		return r, true
	}
	s.factor.Solve(gradient)
	for i := range x {
		own[i] -= gradient[i]
	}
	r.Iterations = 1
	if !accepted() {
		return r, false
	}
	copy(x, own)
	return r, true
}

// errorOf returns the estimate for an x with the given gradient.
func (s *Solver) errorOf(x, b, gradient []float64) float64 {
	diag := s.diag[:len(b)]
	_, miss, size := diagonal.WorstRow(diag, gradient, x)
	_, load, _ := diagonal.WorstRow(diag, b, x)
	evidence := estimate.Evidence{RowError: miss / size, Rounding: estimate.Roundoff * max(1, load/size)}
	if s.spectrum.Reach.Response > 0 {
		scaledResidual, scaledSize := estimate.Scaled(diag, gradient, x)
		evidence.ScaledResidual = scaledResidual / size
		evidence.ScaledSize = scaledSize / size
	}
	return max(min(s.spectrum.Error(evidence), 1), estimate.Roundoff)
}

// ready factorises the matrix and verifies its least eigenvalue, unless that has been done.
// It reports whether the factor can be trusted.
func (s *Solver) ready() bool {
	if s.spectrum.Verified {
		return true
	}
	n := s.a.Rows()
	diag := s.diag[:n]
	s.a.Diagonal(diag)
	least, largest := math.MaxFloat64, 0.0
	for _, d := range diag {
		if !(d > 0x1p-1022 && d <= math.MaxFloat64) {
			return false
		}
		if d < least {
			least = d
		}
		if d > largest {
			largest = d
		}
	}
	if !(s.factor.Factorise(s.a, diag) > driver.SuspectEigenvalue) {
		return false
	}

	y := s.gradient[:mem.Pad(n)]
	clear(y[copy(y, probe[:n]):])
	s.factor.SolveScaled(y)
	energy, square := simd.Dot(y[:n], probe[:n]), simd.Dot(y[:n], y[:n])
	if largest > estimate.MildSpread*least {
		w := s.x[:n]
		for i, d := range diag {
			root := math.Sqrt(d)
			w[i] = probe[i] * root
			y[i] /= root
		}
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
