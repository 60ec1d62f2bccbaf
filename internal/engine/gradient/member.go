package gradient

import (
	"math"

	"github.com/flexquad/flexquad/internal/engine/estimate"
	"github.com/flexquad/flexquad/internal/engine/space"
	"github.com/flexquad/flexquad/internal/engine/stopping"
	"github.com/flexquad/flexquad/internal/kernel/mem"
)

// A Member is one right-hand side. The part of its gradient in A's range is
// scale·Σₗ coords[l]·basis[l].
type Member struct {
	merit
	BNorm float64
	// Inconsistent is the length of b's part in the null space. Outside is the
	// same, but for the rounding of a product.
	Inconsistent float64
	Objective    float64 // only in an observed group
	Iterations   int     // that it took, once it has ended
	Refused      bool    // it was retired with no solution, since b is far from A's range

	// Each of these lists holds one vector. The gradient is filled only in an observed group.
	x, b, gradient [1][]float64

	atZero bool // x is zero, so its gradient needs no product
	scale  float64
	coords []float64

	// The start, and the best other iterate that has been measured.
	start, best checkpoint
}

// A checkpoint is a copy of x, with its true residual.
type checkpoint struct {
	copies *mem.Lazy // by slot
	taken  bool
	zero   bool // x was zero, and so was not copied
	merit
}

// A merit is what iterates are compared by.
type merit struct {
	stopping.Reading
	Evidence  estimate.Evidence
	energy    float64 // xᵀAx/2 − bᵀx
	hasEnergy bool
}

// AtZero reports whether x is known to be zero.
func (m *Member) AtZero() bool { return m.atZero }

// X returns the iterate.
func (m *Member) X() []float64 { return m.x[0] }

// Moved tells the member that its x has changed.
func (m *Member) Moved() { m.atZero = false }

// Gradient returns A·x − b, in an observed group.
func (m *Member) Gradient() []float64 { return m.gradient[0] }

// Norm returns ‖A·x − b‖.
func (m *Member) Norm() float64 { return norm(m.Reading) }

func norm(v stopping.Reading) float64 {
	if v.Outside == 0 {
		return v.Residual
	}
	return math.Hypot(v.Residual, v.Outside)
}

// better reports whether v is to be preferred to w. Among residuals that meet tol, the
// rows decide. If neither residual has gained a digit, a clear difference in energy does, which
// measures the error in x where the residual of a very ill-conditioned system does not.
func (m *Member) better(v, w merit, tol float64) bool {
	const clearShare, oneDigit = 0.01, 0.1
	vNorm, wNorm := norm(v.Reading), norm(w.Reading)
	if vNorm <= tol && wNorm <= tol {
		return v.Evidence.RowError < w.Evidence.RowError
	}
	comparable := v.hasEnergy && w.hasEnergy && min(vNorm, wNorm) > max(tol, oneDigit*m.BNorm)
	if comparable && math.Abs(v.energy-w.energy) > clearShare*math.Abs(min(v.energy, w.energy)) {
		return v.energy < w.energy
	}
	return vNorm < wNorm
}

// Save keeps a copy of x, which has just been measured, if it is the start or the best so far.
func (m *Member) Save(s *space.Space, tol float64) {
	switch {
	case !m.start.taken:
		m.saveTo(s, &m.start)
	case m.better(m.merit, m.bestSaved().merit, tol):
		m.saveTo(s, &m.best)
	}
}

func (m *Member) saveTo(s *space.Space, c *checkpoint) {
	c.taken = true
	c.zero = m.atZero
	c.merit = m.merit
	if !c.zero {
		s.Scale(c.copies.Get()[m.Slot], 1, m.X())
		s.Run()
	}
}

// bestSaved returns the better of the two checkpoints.
func (m *Member) bestSaved() *checkpoint {
	if m.best.taken {
		return &m.best
	}
	return &m.start
}

// RestoreBest goes back to the best x that was saved, unless the present one is
// better. measured says whether its residual is known.
func (m *Member) RestoreBest(tol float64, measured bool) {
	if c := m.bestSaved(); c.taken && (!measured || m.better(c.merit, m.merit, tol)) {
		m.restore(c)
	}
}

// RestoreStart goes back to the start.
func (m *Member) RestoreStart() { m.restore(&m.start) }

func (m *Member) restore(c *checkpoint) {
	m.merit = c.merit
	m.atZero = c.zero
	if c.zero {
		clear(m.x[0])
	} else {
		copy(m.x[0], c.copies.Get()[m.Slot])
	}
}
