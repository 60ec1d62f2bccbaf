package multigrid

import (
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/matrix/sliced"
)

// A cycle is the workspace of one application.
type cycle struct {
	h        *Hierarchy
	vectors  []struct{ b, x, spare []float32 } // for each level
	coarsest []float64
	product  sliced.Product
	border
}

// Apply sets dst = M⁻¹·r by one V-cycle.
func (h *Hierarchy) Apply(dst, r []float64) {
	c := h.cycles.Get()
	if c.h == nil {
		c.allocate(h)
	}
	c.load(c.vectors[0].b, r)
	c.store(dst, c.solve(0))
	h.cycles.Put(c)
}

func (c *cycle) allocate(h *Hierarchy) {
	c.h, c.border = h, newBorder(h.scale, h.layout.order)
	c.vectors = make([]struct{ b, x, spare []float32 }, len(h.levels)+1)
	for k := range c.vectors {
		n := coarsestSize
		if k < len(h.levels) {
			n = h.levels[k].n
		}
		v := &c.vectors[k]
		v.b, v.x, v.spare = sliced.Vector(n), sliced.Vector(n), sliced.Vector(n)
	}
	if h.coarsest != nil {
		c.coarsest = make([]float64, h.coarsest.Dim())
	}
}

// solve returns about A⁻¹·b on level k.
func (c *cycle) solve(k int) []float32 {
	b, x, spare := c.vectors[k].b, c.vectors[k].x, c.vectors[k].spare
	if k == len(c.h.levels) {
		return c.solveCoarsest(x, b)
	}
	l := &c.h.levels[k]
	// From zero, the two smoothing steps take one product.
	sum, product := l.damping[0]+l.damping[1], l.damping[0]*l.damping[1]
	c.product.Run(l.a, simd.Terms{Dst: x, Alpha: sum - product, U: b, V: b, Gamma: -product, X: b})

	if l.prolong != nil {
		next := c.vectors[k+1].b
		c.product.Run(l.a, simd.Terms{Dst: spare, Alpha: 1, U: b, Beta: -1, V: x, Gamma: -1, X: x})
		c.product.Run(l.restrict, simd.Terms{Dst: next, U: spare, V: spare, Gamma: 1, X: spare})
		c.product.Run(l.prolong, simd.Terms{Dst: x, Alpha: 1, U: x, V: x, Gamma: 1, X: c.solve(k + 1)})
	}
	for _, w := range l.damping { // x += w·(b − A·x)
		c.product.Run(l.a, simd.Terms{Dst: spare, Alpha: w, U: b, Beta: 1 - w, V: x, Gamma: -w, X: x})
		x, spare = spare, x
	}
	return x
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
