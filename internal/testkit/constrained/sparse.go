package constrained

import (
	"math"

	"github.com/flexquad/flexquad/internal/assemble"
	"github.com/flexquad/flexquad/sparse"
)

func sideFor(n int) int { return int(math.Round(math.Sqrt(float64(n)))) }

// torsion is the elastic-plastic torsion of a square bar, from MINPACK-2 (Averick, Carter, Moré and Xue, 1992).
func torsion(n int) (p Problem, err error) {
	const twist = 5
	side := sideFor(n)
	h := 1 / float64(side+1)
	p.B = filled(side*side, twist*h*h)
	for k := range p.B {
		i, j := k/side+1, k%side+1
		toEdge := h * float64(min(i, j, side+1-i, side+1-j))
		p.Lower = append(p.Lower, -toEdge)
		p.Upper = append(p.Upper, toEdge)
	}
	p.A, err = assemble.Grid{side, side}.Laplacian(1, 1).Build()
	return p, err
}

// bearing is the pressure in a journal bearing, from the same collection.
func bearing(n int) (p Problem, err error) {
	const eccentricity, length = 0.1, 20
	side := sideFor(n)
	across, along := 2*math.Pi/float64(side+1), length/float64(side+1)
	gapCubed := func(i float64) float64 { return math.Pow(1+eccentricity*math.Cos(i*across), 3) }
	b := sparse.NewBuilder(side * side)
	for k := range side * side {
		i, j := float64(k%side+1), k/side
		before, after := gapCubed(i-0.5)*along/across, gapCubed(i+0.5)*along/across
		axial := gapCubed(i) * across / along
		b.Add(k, k, before+after+2*axial)
		if i > 1 {
			b.AddSym(k, k-1, -before)
		}
		if j > 0 {
			b.AddSym(k, k-side, -axial)
		}
		p.B = append(p.B, eccentricity*math.Sin(i*across)*across*along)
	}
	p.Lower = filled(side*side, 0)
	p.A, err = b.Build()
	return p, err
}

// biharmonic is a bounded biharmonic weight (Jacobson and others, 2011). It is 1 at one handle and 0 at the others.
// Over wide areas it meets its bounds with no force.
func biharmonic(n int) (p Problem, err error) {
	const handles = 6
	side, rng := sideFor(n), newRand()
	p.B = filled(side*side, 0)
	p.Lower, p.Upper = filled(side*side, 0), filled(side*side, 1)
	p.Lower[rng.IntN(side*side)] = 1
	for range handles - 1 {
		i := rng.IntN(side * side)
		p.Upper[i] = p.Lower[i]
	}
	p.A, err = assemble.IrregularMesh(assemble.Grid{side, side}, rng).Biharmonic().Build()
	return p, err
}

// deblur restores a picture of black and white shapes, which a 3×3 blur and some noise have spoiled.
func deblur(n int) (p Problem, err error) {
	const ridge, noise = 2e-3, 0.02
	side, rng := sideFor(n), newRand()
	shade := func(i, j int) float64 {
		u, v := float64(i)/float64(side), float64(j)/float64(side)
		return min(max(0.5+4*math.Sin(9*u+3*v*v)*math.Cos(11*v-2*u), 0), 1)
	}
	b := sparse.NewBuilder(side * side)
	p.B = filled(side*side, 0)
	var row assemble.Row
	for k := range side * side {
		seen := noise * rng.NormFloat64()
		row.Reset()
		for offset := range 9 {
			i, j := k/side+offset/3-1, k%side+offset%3-1
			if min(i, j) >= 0 && max(i, j) < side {
				weight := float64((1+offset/3%2)*(1+offset%3%2)) / 16
				row.Append(i*side+j, weight)
				seen += weight * shade(i, j)
			}
		}
		row.AddSquare(b, 1)
		b.Add(k, k, ridge)
		for at, i := range row.Cols {
			p.B[i] += row.Vals[at] * seen
		}
	}
	p.Lower, p.Upper = filled(side*side, 0), filled(side*side, 1)
	p.A, err = b.Build()
	return p, err
}

// A Cloth is a square sheet that hangs from its edges onto a floor, while a wind ripples it.
// Each node has three unknowns, and the last is its height.
type Cloth struct {
	side int
	a    *sparse.Sym
	err  error
}

// NewCloth returns one of about n unknowns.
func NewCloth(n int) *Cloth {
	const mass, bending, coupling = 1e-3, 0.5, 0.2
	c := &Cloth{side: sideFor(n / 3)}
	b := sparse.NewBuilder(3 * c.side * c.side)
	var row assemble.Row
	add := func(weight float64, k, stride int, stencil ...float64) {
		for axis := range 3 {
			row.Reset()
			for at, v := range stencil {
				row.Append(3*(k+at*stride)+axis, v)
				row.Append(3*(k+at*stride)+(axis+1)%3, coupling*v)
			}
			row.AddSquare(b, weight)
		}
	}
	for k := range c.side * c.side {
		add(mass, k, 0, 1)
		for _, stride := range []int{1, c.side} {
			along := k / stride % c.side
			if along == 0 || along == c.side-1 {
				add(1, k, 0, 1)
			}
			if along+1 < c.side {
				add(1, k, stride, 1, -1)
			}
			if along+2 < c.side {
				add(bending, k, stride, 1, -2, 1)
			}
		}
	}
	c.a, c.err = b.Build()
	return c
}

// Frame returns the problem of a frame. About 1% of the contacts change from one to the next.
func (c *Cloth) Frame(frame int) (Problem, error) {
	const weight, wind, speed = 4e-3, 1.2, 0.02
	n := 3 * c.side * c.side
	p := Problem{A: c.a, B: filled(n, 0)}
	p.Lower = filled(n, math.Inf(-1))
	for k := range c.side * c.side {
		u, v := float64(k/c.side)/float64(c.side), float64(k%c.side)/float64(c.side)
		p.B[3*k+2] = weight * (wind*math.Sin(7*u+speed*float64(frame))*math.Cos(5*v) - 1)
		p.Lower[3*k+2] = -0.5
	}
	return p, c.err
}
