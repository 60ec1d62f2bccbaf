package engine

import (
	"math"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/engine/breakdown"
	"github.com/flexquad/flexquad/internal/engine/gradient"
)

// mostOutside is the share of b's length that may lie outside the range of a
// singular A, and be taken for the rounding of a consistent system.
const mostOutside = 1e-3

// findNullSpace starts the null space with the matrix's floating components. A
// product checks them, since an operator may embed a matrix and multiply by another.
func (s *Solver) findNullSpace() {
	null := s.ops.Null()
	if null.Reset(&s.space, nil); s.readDiagonal == nil || s.findFloating == nil {
		return
	}
	if null.Reset(&s.space, s.findFloating()); null.Empty() {
		return
	}
	s.diagonal.Load(&s.space, s.space.N, s.readDiagonal)
	z, az := s.loop.detector.Vectors()
	null.FillComponents(z[0])
	s.ops.MultiplyUnscaled(az, z)
	for i, d := range s.diagonal.Entries() {
		if d > 0 {
			az[0][i] /= d
		}
	}
	if !(s.space.Norm(az[0]) <= 1e-11*s.space.Norm(z[0])) {
		null.Reset(&s.space, nil)
	}
}

// learnNullVector reports whether err has revealed a new null vector. If so, the
// solve is to begin again without it: by now x has run far along it.
func (l *loop) learnNullVector(err error) bool {
	flat, ok := err.(*breakdown.Flat) //nolint:errorlint // it is never wrapped, and errors.As allocates
	if !ok || flat.Null == nil || !l.ops.Null().Add(flat.Null) {
		return false
	}
	for _, m := range l.group.Active() {
		m.RestoreStart()
	}
	l.history.Clear()

	return true
}

// checkRange refuses a measured right-hand side that is far from having a solution.
func (l *loop) checkRange() error {
	for _, m := range l.group.Active() {
		if m.Inconsistent > max(mostOutside*m.BNorm, l.rule.Tolerance(m.Slot)) {
			return fault.New(fault.ErrNotPositiveDefinite, "A is singular, at least to rounding, and %.2g of b's length lies outside its range; "+
				"in a pure Neumann problem or on a graph, b must add up to zero over each connected part", m.Inconsistent/m.BNorm)
		}
	}
	return nil
}

// leastSquares returns the error for a member whose tolerance no x can meet.
func leastSquares(m *gradient.Member) error {
	return &fault.Singular{Outside: m.Inconsistent / m.BNorm, Passes: roundUp(1.05 * m.Norm() / m.BNorm)}
}

// roundUp rounds v up to one digit.
func roundUp(v float64) float64 {
	unit := math.Pow(10, math.Floor(math.Log10(v)))
	return math.Ceil(v/unit) * unit
}
