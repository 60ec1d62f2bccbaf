package flex

import "github.com/flexquad/flexquad/internal/kernel/mem"

// columns is a list of directions, each with its tower
//
//	t₀ = d, t₁ = A·t₀, t₂ = M⁻¹t₁, t₃ = A·t₂, …
//
// The inner product of two columns in the norm Ell(p/2) is then ⟨tₚ, tₚ₊₁⟩,
// and the tower of a combination is the same combination of towers, at no
// product. Without a preconditioner, each even level above 0 is the one below it.
type columns struct {
	t [][][]float64 // t[level][column]
	n int           // columns in use
}

// level returns one level of the columns in use.
func (c *columns) level(p int) [][]float64 { return c.t[p][:c.n] }

// newColumns returns an empty list with vectors for count columns.
func (s *setup) newColumns(count int) columns {
	if count == 0 {
		return columns{}
	}
	return s.layOut(mem.Vectors(count*len(s.levels), s.n), count)
}

// newView returns an empty list with room to refer to count columns.
func (s *setup) newView(count int) columns {
	return s.layOut(make([][]float64, count*len(s.levels)), count)
}

func (s *setup) layOut(vectors [][]float64, count int) columns {
	c := columns{t: make([][][]float64, s.top+1)}
	for i, p := range s.levels {
		c.t[p] = vectors[i*count : (i+1)*count : (i+1)*count]
	}
	for p := range c.t {
		if c.t[p] == nil {
			c.t[p] = c.t[p-1]
		}
	}
	return c
}

// include appends to the view c the columns of src from number first on.
func (s *setup) include(c, src *columns, first int) {
	if first == src.n {
		return
	}
	for _, p := range s.levels {
		to := c.t[p][c.n:]
		for j, v := range src.t[p][first:src.n] { //nolint:staticcheck // for a column or two, copy is slower
			to[j] = v
		}
	}
	c.n += src.n - first
}

// raiseTowers builds the towers of c's columns from number first on, given
// their level 0. They share each pass over the matrix.
func (e *engine) raiseTowers(c *columns, first int) {
	for _, p := range e.levels[1:] {
		dst, src := c.level(p)[first:], c.level(p - 1)[first:]
		if p%2 == 1 {
			e.multiply(dst, src)
		} else {
			e.precondition(dst, src)
		}
	}
}

// product sets each dst to the user's A times its src.
func (e *engine) product(dst, src [][]float64) {
	e.products += len(src)
	if len(src) > 1 {
		if a, ok := e.a.(batcher); ok {
			a.MulVecs(dst, src)
			return
		}
	}
	for j, x := range src {
		e.a.MulVec(dst[j], x)
	}
}

// multiply is product in the engine's units.
func (e *engine) multiply(dst, src [][]float64) {
	e.product(dst, src)
	if e.units.a == 0 {
		e.calibrateMatrix(dst[0], src[0])
	}
	e.rescale(dst, e.units.a)
}

// precondition sets each dst to M⁻¹ times its src, in the engine's units.
func (e *engine) precondition(dst, src [][]float64) {
	if e.opts.Precond == nil {
		for j, r := range src {
			e.pass.Scale(dst[j], 1, r)
		}
		e.pass.Run()
		return
	}
	for j, r := range src {
		e.opts.Precond.Apply(dst[j], r)
	}
	if e.units.m == 0 {
		e.units.m = e.unitFor(e.norm(dst[0]))
	}
	e.rescale(dst, e.units.m)
}
