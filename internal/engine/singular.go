package engine

import "github.com/flexquad/flexquad/internal/engine/estimate"

// nullTolerance is the largest ‖D⁻¹A·z‖/‖z‖, with D the diagonal, at which z counts as a null vector.
const nullTolerance = 1e-11

// findNullSpace starts the null space with the connected components of the matrix
// whose rows add up to zero. A product checks them, since an operator may embed
// one matrix and multiply by another.
func (s *Solver) findNullSpace() {
	null := s.ops.Null()
	null.Reset(&s.space, nil)
	if !s.knowsDiagonal || s.findComponents == nil {
		return
	}
	null.Reset(&s.space, s.findComponents())
	if null.Empty() {
		return
	}

	s.loadDiagonal()
	z, az := s.loop.detector.Vectors()
	null.FillComponents(z[0])
	s.ops.MultiplyUnscaled(az, z)
	for i, d := range s.diagonal.Entries() {
		if d > 0 {
			az[0][i] /= d
		}
	}
	confirmed := s.space.Norm(az[0]) <= nullTolerance*s.space.Norm(z[0])
	if !confirmed {
		null.Reset(&s.space, nil)
	}
}

// learnNullVector reports whether the detector has come upon a null vector that was
// not known. If so, it returns each x to its start, because x has run far along that
// vector by the time it shows.
func (l *loop) learnNullVector() bool {
	direction, isNull := l.detector.Direction()
	isUsers := !l.job.Test.IsProbe() && !l.job.Sides[0].correcting()
	if !isNull || !isUsers || !l.ops.Null().Add(direction) {
		return false
	}
	for _, m := range l.group.Active() {
		m.RestoreStart()
	}
	l.history.Clear()
	*l.gauge.spectrum = estimate.Unknown() // Its Ritz values were on their way to zero.
	return true
}

// FlatDirection returns the direction that has ended the job under way as Flat or
// Indefinite. It is valid until the next job.
func (s *Solver) FlatDirection() []float64 {
	direction, _ := s.loop.detector.Direction()
	return direction
}
