// Package sliced holds a sparse matrix in float32, in the form that multigrid's
// cycle multiplies by: see simd.Slices.
package sliced

import (
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/kernel/tile"
	"github.com/flexquad/flexquad/internal/matrix/csr"
)

// A Matrix is blocks of rows, each a piece of a product.
type Matrix struct {
	blocks []block
	height int // of a block
	bytes  float64
}

// A block keeps apart the ends of rows that are much longer than their neighbours.
type block struct {
	simd.Slices
	tails []tail
}

type tail struct {
	row  int
	cols []int32
	vals []float32
}

// Vector returns a zero vector with the room that a product needs.
func Vector(n int) []float32 { return mem.Make[float32](n + simd.Window + simd.Lanes) }

// Bytes returns the matrix's size, which is what a product reads.
func (m *Matrix) Bytes() float64 { return m.bytes }

// A Source is a matrix with its rows in the order of their columns, and what to change in it.
type Source struct {
	*csr.Matrix
	RowScale, ColScale []float64 // nil for none
	SkipDiagonal       bool
}

// New returns a rounded copy of a source.
func New(s Source) *Matrix {
	m := &Matrix{height: tile.RoundUp(s.RowsFor(24<<10), simd.Lanes)}
	m.blocks = make([]block, (s.Rows+m.height-1)/m.height)
	var encoders par.Pool[encoder]
	par.Run(par.Func(func(k int) {
		e := encoders.Get()
		m.blocks[k] = e.encode(&s, k*m.height, min((k+1)*m.height, s.Rows))
		encoders.Put(e)
	}), len(m.blocks))
	for _, b := range m.blocks {
		m.bytes += float64(4*len(b.Index) + len(b.Offset) + 4*len(b.Val))
		for _, t := range b.tails {
			m.bytes += 8 * float64(len(t.cols))
		}
	}
	return m
}

// A Product is the workspace for products, one at a time.
type Product struct {
	m     *Matrix
	terms simd.Terms
}

// Run computes t with the matrix m.
func (p *Product) Run(m *Matrix, t simd.Terms) {
	p.m, p.terms = m, t
	par.Run(p, len(m.blocks))
}

// Piece implements par.Task.
func (p *Product) Piece(k int) {
	b, t := &p.m.blocks[k], &p.terms
	b.Apply(t, k*p.m.height)
	for _, tail := range b.tails {
		var sum float64 // a row may be long enough to defeat float32
		for e, j := range tail.cols {
			sum += float64(tail.vals[e] * t.X[j])
		}
		t.Dst[tail.row] += t.Gamma * float32(sum)
	}
}
