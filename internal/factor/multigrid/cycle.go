package multigrid

import (
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/matrix/sliced"
	"github.com/flexquad/flexquad/internal/ranks"
)

// A cycle is the workspace of one application.
type cycle struct {
	h         *Hierarchy
	vectors   []levelVectors // for each level, and then the coarsest
	coarsest  []float64
	product   sliced.Product
	transfers transferWork
	converter converter
	unit      [1]float64 // room to sum it over the ranks
}

// levelVectors are a level's right-hand side, its solution, and room for one more vector.
// Across ranks, each has room for ghosts after the rank's own unknowns.
type levelVectors struct {
	b, x, spare          []float32
	ghosts, coarseGhosts *ranks.Exchange[float32] // nil on one process
}

// Apply sets dst = M⁻¹·r by one V-cycle.
func (h *Hierarchy) Apply(dst, r []float64) {
	c := h.cycles.Get()
	if c.h == nil {
		c.allocate(h)
	}
	c.converter.measure(r)
	c.shareUnit()
	c.converter.load(c.vectors[0].b)
	c.converter.store(dst, c.solve(0))
	h.cycles.Put(c)
}

func (c *cycle) allocate(h *Hierarchy) {
	c.h = h
	c.converter = newConverter(h.scale, h.layout.order)
	c.vectors = make([]levelVectors, len(h.levels)+1)
	for k := range c.vectors {
		n := h.vectorLength(k)
		c.vectors[k] = levelVectors{b: sliced.Vector(n), x: sliced.Vector(n), spare: sliced.Vector(n)}
	}
	for k, l := range h.levels {
		c.vectors[k].ghosts = l.border.newExchange()
		c.vectors[k].coarseGhosts = l.coarseBorder.newExchange()
	}
	if h.coarsest != nil {
		c.coarsest = make([]float64, h.coarsest.Dim())
	}
}

// vectorLength returns the most elements of a vector on level k that any product touches.
func (h *Hierarchy) vectorLength(k int) int {
	n := coarsestSize
	if k < len(h.levels) {
		l := &h.levels[k]
		n = max(l.n, l.border.length(), l.coarseBorder.length())
	}
	if k > 0 {
		n = max(n, h.levels[k-1].coarseBorder.length())
	}
	return n
}

// shareUnit gives all ranks one scale for their vectors in float32. It is a cycle's only sum.
func (c *cycle) shareUnit() {
	if c.h.comm == nil {
		return
	}
	c.unit[0] = c.converter.unit
	_ = c.h.comm.Sum(c.unit[:]) // The solver's next sum repeats an error.
	c.converter.unit = c.unit[0]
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
	c.multiply(k, simd.Terms{Dst: x, Alpha: sum - product, U: b, V: b, Gamma: -product, X: b})

	if l.transfer != nil {
		residual := spare
		c.multiply(k, simd.Terms{Dst: residual, Alpha: 1, U: b, Beta: -1, V: x, Gamma: -1, X: x})
		c.correct(k, x, residual)
	}

	for _, w := range l.damping { // x += w·(b − A·x)
		c.multiply(k, simd.Terms{Dst: spare, Alpha: w, U: b, Beta: 1 - w, V: x, Gamma: -w, X: x})
		x, spare = spare, x
	}
	return x
}

// correct adds to x on level k what the next level makes of its residual.
func (c *cycle) correct(k int, x, residual []float32) {
	transfer, ghosts := c.h.levels[k].transfer, c.vectors[k].coarseGhosts
	coarseResidual := c.vectors[k+1].b
	transfer.restrict(&c.transfers, coarseResidual, residual)
	ghosts.ScatterAdd(coarseResidual)

	correction := c.solve(k + 1)
	ghosts.Gather(correction)
	transfer.addProlonged(&c.transfers, x, correction)
}

// multiply computes the terms with the matrix of level k.
func (c *cycle) multiply(k int, t simd.Terms) {
	c.vectors[k].ghosts.Gather(t.X)
	c.product.Run(c.h.levels[k].a, t)
}

func (c *cycle) solveCoarsest(x, b []float32) []float32 {
	if c.h.coarsest == nil { // another rank has it
		return x
	}
	for i := range c.coarsest {
		c.coarsest[i] = float64(b[i])
	}
	c.h.coarsest.Apply(c.coarsest, c.coarsest)
	for i, v := range c.coarsest {
		x[i] = float32(v)
	}
	return x
}
