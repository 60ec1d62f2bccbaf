package gradient

import (
	"github.com/flexquad/flexquad/internal/engine/estimate"
	"github.com/flexquad/flexquad/internal/engine/space"
)

// Measure computes each active member's true gradient, as its own vector of the basis.
// It reports false if one of them is not finite.
func (g *Group) Measure() (finite bool) {
	gradients := g.basis.vectors[:len(g.active)]
	g.basis.vectors = gradients
	g.multiplyIterates(gradients)
	for j, m := range g.active {
		if m.atZero {
			g.space.Scale(gradients[j], -1, m.b[0])
		} else {
			g.space.Add(gradients[j:j+1], minusOne, m.b[:])
		}
		if g.observed {
			g.space.Scale(m.gradient[0], 1, gradients[j])
		}
	}
	if g.observed {
		g.queueObjectives()
	}
	g.space.Run()
	if g.observed {
		g.space.Sum(g.sums.used(len(g.active)))
		g.sums.readObjectives(g.active)
	}

	g.measured = true
	for j, m := range g.active {
		if !g.read(m, gradients[j]) {
			g.measured = false
		}
	}
	return g.measured
}

// multiplyIterates sets products[j] = A·x for each active member j whose x is not zero.
func (g *Group) multiplyIterates(products [][]float64) {
	dst, src := g.dst, g.src
	for j, m := range g.active {
		if !m.atZero {
			dst = append(dst, products[j])
			src = append(src, m.X())
		}
	}

	// A small batch rounds as one vector does alone, so a caller can reproduce each
	// residual. Only a large group is worth a product that rounds otherwise.
	const smallBatch, largeGroup = 4, 16
	batch := smallBatch
	if len(g.members) > largeGroup {
		batch = len(src)
	}
	for len(src) > 0 {
		count := min(batch, len(src))
		g.ops.MultiplyUnscaled(dst[:count], src[:count])
		dst, src = dst[count:], src[count:]
	}
}

// read takes m's reading from its true gradient, and leaves only that gradient's part in
// A's range. It reports false, and keeps the old reading, if the gradient is not finite.
func (g *Group) read(m *Member, gradient []float64) (finite bool) {
	var outside float64
	if null := g.ops.Null(); !null.Empty() {
		outside = null.Project(gradient)
		b := g.spare.Get()[0]
		copy(b, m.b[0])
		m.Inconsistent = null.Project(b)
	}
	norm := m.BNorm
	if !m.atZero || outside != 0 {
		norm = g.space.Norm(gradient)
	}
	if !space.Finite(norm) {
		return false
	}
	m.Residual = norm
	m.Outside = outside
	m.Error = 0
	m.AtRounding = false
	m.Evidence = estimate.Evidence{}
	m.hasEnergy = false
	return true
}

// TakeEnergy gives active member j of a measured group its energy, by which its iterates
// are then compared. The energy is in units of ‖b‖², to keep it in range.
func (g *Group) TakeEnergy(j int) {
	m := g.active[j]
	if m.hasEnergy { // and then the gradient may have become a basis since
		return
	}
	m.energy = 0
	if !m.atZero {
		difference := g.spare.Get()
		unit := 1 / space.PowerOfTwo(m.BNorm)
		coef, product := g.numbers[:1], g.numbers[1:]
		coef[0] = -unit
		g.space.Scale(difference[0], unit, g.basis.vectors[j])
		g.space.Add(difference, coef, m.b[:])
		g.space.Dots(product, m.x[:], difference)
		g.space.Run()
		g.space.Sum(product)
		m.energy = product[0] * unit / 2
	}
	m.hasEnergy = space.Finite(m.energy)
}
