// Package small is the one call's short path for a small dense system: factor, solve and check.
//
// At such sizes the loop's set-up would cost many times the arithmetic. The short path takes
// only the ordinary case, in which the loop would apply a factor once and find the result right.
// Whatever is unusual, such as a bad argument, a tiny pivot or a residual that does not pass,
// it declines with x unchanged. The loop then gives the answer or the error that it always would.
package small

import (
	"math"

	"github.com/flexquad/flexquad/internal/engine/diagonal"
	"github.com/flexquad/flexquad/internal/engine/stopping"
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
	factored bool // the factor is a's, and can be trusted

	diag, x, gradient [symv.MaxSmall]float64
}

// An Outcome describes a success.
type Outcome struct {
	Iterations, Products  int
	Residual, RelResidual float64
}

// Use takes a matrix, or nil to let go of the last one.
func (s *Solver) Use(a *symv.Matrix) {
	s.a = a
	s.factored = false
}

// Solve improves the start x until it meets the tolerances. It reports false if it declines.
// A pivot under minPivot, as a share of its diagonal entry, makes it decline.
func (s *Solver) Solve(x, b []float64, relTol, absTol, minPivot float64) (o Outcome, ok bool) {
	n := s.a.Rows()
	if len(x) != n || len(b) != n || mem.Overlap(x, b) {
		return o, false
	}
	bNorm := simd.Norm(b)
	if !(bNorm > 0 && bNorm <= math.MaxFloat64) || !s.ready(minPivot) {
		return o, false
	}
	tolerance := max(relTol*bNorm, absTol)
	if tolerance >= bNorm { // zero is an answer
		return o, false
	}

	own, gradient := s.x[:mem.Pad(n)], s.gradient[:mem.Pad(n)]
	clear(own[copy(own, x):])
	passes := func() bool {
		symv.MulSmall(s.a, gradient, own)
		o.Products++
		for i, v := range b {
			gradient[i] -= v
		}
		o.Residual = simd.Norm(gradient[:n])
		o.RelResidual = o.Residual / bNorm
		_, miss, size := diagonal.WorstRow(s.diag[:n], gradient, own)
		return o.Residual <= tolerance && stopping.ToleranceFor(miss) <= tolerance/bNorm*size
	}

	if isZero(x) {
		clear(gradient)
		for i, v := range b {
			gradient[i] = -v
		}
	} else if passes() {
		return o, true
	}
	s.factor.Solve(gradient)
	for i := range x {
		own[i] -= gradient[i]
	}
	o.Iterations = 1
	if !passes() {
		return o, false
	}
	copy(x, own)
	return o, true
}

// ready factorises the matrix unless that has been done, and reports whether the factor can be trusted.
func (s *Solver) ready(minPivot float64) bool {
	if s.factored {
		return true
	}
	diag := s.diag[:s.a.Rows()]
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

	// A singular matrix's last pivot is the rounding error of its largest entries.
	const roundingShare = 1e-12
	pivot := s.factor.Factorise(s.a, diag)
	s.factored = pivot > minPivot && pivot*least > roundingShare*largest
	return s.factored
}

func isZero(v []float64) bool {
	for _, x := range v {
		if x != 0 {
			return false
		}
	}
	return true
}
