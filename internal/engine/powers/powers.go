// Package powers holds lists of directions. Each direction d has its tower
//
//	t₀ = d, t₁ = A·t₀, t₂ = M⁻¹t₁, t₃ = A·t₂, …
//
// The inner product of two columns in the norm Ell(p/2) is then ⟨tₚ, tₚ₊₁⟩,
// and the tower of a combination is the same combination of towers, at no
// product. Without a preconditioner, each even level above 0 is the one below it.
package powers

import "github.com/flexquad/flexquad/internal/kernel/mem"

// A Term is Weight·Aᵖ⁻¹ in a norm, where p = 2ℓ is its Power.
type Term struct {
	Power  int
	Weight float64
}

// A Shape is the levels of a tower.
type Shape struct {
	Top    int   // the highest
	Levels []int // those with storage of their own
}

// NewShape returns the shape of a tower that reaches level top.
func NewShape(top int, preconditioned bool) Shape {
	s := Shape{top, make([]int, 0, top+1)}
	for p := range top + 1 {
		if p == 0 || p%2 == 1 || preconditioned {
			s.Levels = append(s.Levels, p)
		}
	}
	return s
}

// Columns is a list of directions with their towers.
type Columns struct {
	T      [][][]float64 // T[level][column]
	N      int           // columns in use
	levels []int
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

func (s Shape) layOut(vectors [][]float64, count int) Columns {
	c := Columns{T: make([][][]float64, s.Top+1), levels: s.Levels}
	for i, p := range s.Levels {
		c.T[p] = vectors[i*count : (i+1)*count : (i+1)*count]
	}
	for p := range c.T {
		if c.T[p] == nil {
			c.T[p] = c.T[p-1]
		}
	}
	return c
}

// Level returns one level of the columns in use.
func (c *Columns) Level(p int) [][]float64 { return c.T[p][:c.N] }

// Include appends to the view c the columns of src from number first on.
func (c *Columns) Include(src *Columns, first int) {
	if first < src.N {
		c.IncludeRange(src, first, src.N)
	}
}

// IncludeRange appends to the view c the columns lo up to hi of src.
func (c *Columns) IncludeRange(src *Columns, lo, hi int) {
	for _, p := range c.levels {
		refer(c.T[p][c.N:], src.T[p][lo:hi])
	}
	c.N += hi - lo
}

// refer is copy, which is slower for a column or two.
func refer(dst, src [][]float64) {
	for j := range src {
		dst[j] = src[j][:len(src[j]):cap(src[j])]
	}
}
