// Package powers holds lists of directions, each with its sequence of powers
//
//	t₀ = d, t₁ = A·t₀, t₂ = M⁻¹t₁, t₃ = A·t₂, …
//
// The vector tₚ is called level p of the direction d. The inner product of two
// directions in the norm ℓ = p/2 is ⟨tₚ, tₚ₊₁⟩, with one level from each. The
// levels of a combination are the same combination of levels, so a direction that
// is made from old ones costs no product.
//
// A list is stored by level and then by column, so that one level of all its
// columns is a slice of vectors. Without a preconditioner each even level above 0
// equals the one below it, and shares its storage.
package powers

import "github.com/flexquad/flexquad/internal/kernel/mem"

// A Term is Weight·Aᵖ⁻¹ in a norm, where p = 2ℓ is its Power.
type Term struct {
	Power  int
	Weight float64
}

// IsProduct reports whether a level is A times the one below it, rather than M⁻¹ times that.
func IsProduct(level int) bool { return level%2 == 1 }

// A Shape says which levels each direction has.
type Shape struct {
	Top    int   // the highest level
	Levels []int // the levels that have storage of their own, in rising order
}

// NewShape returns the shape of directions with the levels 0 to top.
func NewShape(top int, preconditioned bool) Shape {
	s := Shape{Top: top, Levels: make([]int, 0, top+1)}
	for level := range top + 1 {
		if level == 0 || IsProduct(level) || preconditioned {
			s.Levels = append(s.Levels, level)
		}
	}
	return s
}

// Columns is a list of directions with their levels. A view is such a list that
// owns no vectors, and refers to those of others.
type Columns struct {
	T      [][][]float64 // T[level][column] is a vector
	N      int           // the columns in use
	levels []int         // as in Shape
}

// NewColumns returns an empty list with vectors of length n for count columns.
func (s Shape) NewColumns(count, n int) Columns {
	if count == 0 {
		return Columns{}
	}
	return s.layOut(mem.Vectors(count*len(s.Levels), n), count)
}

// NewView returns an empty list with room to refer to count columns.
func (s Shape) NewView(count int) Columns {
	return s.layOut(make([][]float64, count*len(s.Levels)), count)
}

// layOut gives count of the vectors to each level that has storage.
func (s Shape) layOut(vectors [][]float64, count int) Columns {
	c := Columns{T: make([][][]float64, s.Top+1), levels: s.Levels}
	for i, level := range s.Levels {
		lo, hi := i*count, (i+1)*count
		c.T[level] = vectors[lo:hi:hi]
	}
	for level := range c.T {
		if c.T[level] == nil {
			c.T[level] = c.T[level-1]
		}
	}
	return c
}

// Level returns one level of the columns in use.
func (c *Columns) Level(level int) [][]float64 { return c.T[level][:c.N] }

// Include appends to the view c the columns of src from number first on.
func (c *Columns) Include(src *Columns, first int) {
	if first < src.N {
		c.IncludeRange(src, first, src.N)
	}
}

// IncludeRange appends to the view c the columns lo up to hi of src.
func (c *Columns) IncludeRange(src *Columns, lo, hi int) {
	for _, level := range c.levels {
		copyHeaders(c.T[level][c.N:], src.T[level][lo:hi])
	}
	c.N += hi - lo
}

// copyHeaders does what the built-in copy does, and is faster for a column or two.
func copyHeaders(dst, src [][]float64) {
	for j := range src {
		dst[j] = src[j][:len(src[j]):cap(src[j])]
	}
}
