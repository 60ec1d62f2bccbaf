package multigrid

import (
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/matrix/sliced"
)

// A cycle is the workspace of one application.
type cycle struct {
	h         *Hierarchy
	vectors   []levelVectors // for each level, and then the coarsest
	coarsest  []float64
	product   sliced.Product
	converter converter
}

// levelVectors are a level's right-hand side, its solution, and room for one more vector.
type levelVectors struct{ b, x, spare []float32 }

// Apply sets dst = M⁻¹·r by one V-cycle.
func (h *Hierarchy) Apply(dst, r []float64) {
	c := h.cycles.Get()
	if c.h == nil {
		c.allocate(h)
	}
	c.converter.measure(r)
	c.converter.load(c.vectors[0].b)
	c.converter.store(dst, c.solve(0))
	h.cycles.Put(c)
}

func (c *cycle) allocate(h *Hierarchy) {
	c.h = h
	c.converter = newConverter(h.scale, h.layout.order)
	c.vectors = make([]levelVectors, len(h.levels)+1)
	for k := range c.vectors {
		n := coarsestSize
		if k < len(h.levels) {
			n = h.levels[k].n
		}
		c.vectors[k] = levelVectors{b: sliced.Vector(n), x: sliced.Vector(n), spare: sliced.Vector(n)}
	}
	if h.coarsest != nil {
		c.coarsest = make([]float64, h.coarsest.Dim())
	}
}

// solve returns about A⁻¹·b on level k. The level stores N = A − I, and each product
// computes Dst = Alpha·U + Beta·V + Gamma·N·X in one pass.
func (c *cycle) solve(k int) []float32 {
	b := c.vectors[k].b
	x, spare := c.vectors[k].x, c.vectors[k].spare
	if k == len(c.h.levels) {
		return c.solveCoarsest(x, b)
	}
	l := &c.h.levels[k]

	// From zero, the two smoothing steps give x = (w₀ + w₁)·b − w₀·w₁·A·b.
	sum := l.damping[0] + l.damping[1]
	product := l.damping[0] * l.damping[1]
	c.multiply(l, simd.Terms{Dst: x, Alpha: sum - product, U: b, V: b, Gamma: -product, X: b})

	if l.prolong != nil {
		residual := spare
		c.multiply(l, simd.Terms{Dst: residual, Alpha: 1, U: b, Beta: -1, V: x, Gamma: -1, X: x})
		c.restrict(l, c.vectors[k+1].b, residual)
		c.addProlonged(l, x, c.solve(k+1))
	}

	for _, w := range l.damping { // x += w·(b − A·x)
		c.multiply(l, simd.Terms{Dst: spare, Alpha: w, U: b, Beta: 1 - w, V: x, Gamma: -w, X: x})
		x, spare = spare, x
	}
	return x
}

// multiply computes the terms with the level's matrix.
func (c *cycle) multiply(l *level, t simd.Terms) {
	c.product.Run(l.a, t)
}

// restrict sets coarse = Pᵀ·fine.
func (c *cycle) restrict(l *level, coarse, fine []float32) {
	c.product.Run(l.restrict, simd.Terms{Dst: coarse, U: fine, V: fine, Gamma: 1, X: fine})
}

// addProlonged sets fine += P·coarse.
func (c *cycle) addProlonged(l *level, fine, coarse []float32) {
	c.product.Run(l.prolong, simd.Terms{Dst: fine, Alpha: 1, U: fine, V: fine, Gamma: 1, X: coarse})
}

func (c *cycle) solveCoarsest(x, b []float32) []float32 {
	for i := range c.coarsest {
		c.coarsest[i] = float64(b[i])
	}
	c.h.coarsest.Apply(c.coarsest, c.coarsest)
	for i, v := range c.coarsest {
		x[i] = float32(v)
	}
	return x
}
