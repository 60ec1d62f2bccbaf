// Package smallsys solves the small m×m system G·a = h that chooses a step.
//
// G is the Gram matrix of a few directions, which may differ in length by
// hundreds of orders of magnitude and may depend on each other. The
// factorisation scales G to a unit diagonal and takes the columns in order,
// dropping any that adds nothing to those before it. The first column is thus
// always kept, unless its own diagonal entry is not positive.
package smallsys

import (
	"fmt"
	"math"

	"github.com/flexquad/flexquad/internal/kernel/simd"
)

// roundingPerColumn is the rounding error that each column may add to a pivot.
// A column whose pivot is no larger than that error depends on those before it.
const roundingPerColumn = 0x1p-50

// minKernelLength is the length of a row from which a kernel was measured to be faster than a loop.
const minKernelLength = 16

// Cholesky is a reusable factorisation. Its methods do not allocate.
type Cholesky struct {
	m     int
	l     []float64 // unit lower triangle of S·G·S = L·D·Lᵀ, row-major
	scale []float64 // S
	pivot []float64 // D
	inv   []float64 // D⁻¹, zero for a dropped column
}

// New returns a workspace for systems of up to maxDim unknowns.
func New(maxDim int) *Cholesky {
	m := maxDim
	buf := make([]float64, m*m+3*m)
	return &Cholesky{scale: buf[:m], pivot: buf[m : 2*m], inv: buf[2*m : 3*m], l: buf[3*m:]}
}

// Factor factorises the row-major m×m matrix g, of which it reads the lower
// triangle, and returns the number of columns kept. It panics if g is too
// short or m is beyond the workspace.
func (c *Cholesky) Factor(m int, g []float64) (rank int) {
	if m < 0 || m > len(c.scale) || len(g) < m*m {
		panic(fmt.Sprintf("smallsys: m = %d with a matrix of length %d and room for m = %d", m, len(g), len(c.scale)))
	}
	c.m = m
	for i := range m {
		c.factorRow(i, g[i*m:][:i+1])
		if c.inv[i] != 0 {
			rank++
		}
	}
	return rank
}

// factorRow computes row i of L and D from g, which is that row of G up to its diagonal.
func (c *Cholesky) factorRow(i int, g []float64) {
	m, row := c.m, c.l[i*c.m:][:i]
	c.inv[i] = 0
	if usable := g[i] > 0 && g[i] <= math.MaxFloat64; !usable {
		clear(row)
		c.scale[i], c.pivot[i] = 0, 0
		if g[i] < 0 {
			c.pivot[i] = -1
		}
		return
	}

	// The row first holds that of L·D, by forward substitution.
	scale := 1 / math.Sqrt(g[i])
	for j := range row {
		v := g[j] * scale * c.scale[j]
		if j >= minKernelLength {
			v -= simd.Dot(row[:j], c.l[j*m:])
		} else {
			for k, ljk := range c.l[j*m:][:j] {
				v -= row[k] * ljk
			}
		}
		if c.inv[j] == 0 {
			v = 0
		}
		row[j] = v
	}
	pivot := 1.0
	for j, v := range row {
		row[j] = v * c.inv[j]
		pivot -= v * row[j]
	}
	c.scale[i], c.pivot[i] = scale, pivot
	if pivot > roundingPerColumn*float64(i+1) {
		c.inv[i] = 1 / pivot
	}
}

// Solve sets a to the solution of G·a = h over the kept columns, and to zero
// for the others. a may be h. It panics unless both have length m.
func (c *Cholesky) Solve(a, h []float64) {
	m := c.m
	if len(a) != m || len(h) != m {
		panic(fmt.Sprintf("smallsys: vectors of length %d and %d, want %d", len(a), len(h), m))
	}
	for i := range a {
		var v float64
		if c.inv[i] != 0 {
			v = h[i] * c.scale[i]
			for j, lij := range c.l[i*m:][:i] {
				v -= lij * a[j]
			}
		}
		a[i] = v
	}
	for i := range a {
		a[i] *= c.inv[i]
	}
	c.backSubstitute(a)
}

// backSubstitute sets a = S·L⁻ᵀ·a.
func (c *Cholesky) backSubstitute(a []float64) {
	for i := len(a) - 1; i >= 0; i-- {
		if v := a[i]; v != 0 {
			for j, lij := range c.l[i*c.m:][:i] {
				a[j] -= lij * v
			}
			a[i] = v * c.scale[i]
		}
	}
}

// Pivot returns the share of column j's squared length that the kept columns
// before it do not explain: 1 if it is orthogonal to them, about 0 if it
// depends on them, and less if G is indefinite.
func (c *Cholesky) Pivot(j int) float64 { return c.pivot[:c.m][j] }

// Remainder sets a, of length m, to the coefficients of that unexplained part
// of column j, with a[j] = 1. Then aᵀ·G·a has the sign of Pivot(j).
func (c *Cholesky) Remainder(a []float64, j int) {
	if len(a) != c.m {
		panic(fmt.Sprintf("smallsys: a vector of length %d, want %d", len(a), c.m))
	}
	clear(a)
	if c.scale[j] != 0 {
		a[j] = 1 / c.scale[j]
		c.backSubstitute(a)
	}
	a[j] = 1
}
