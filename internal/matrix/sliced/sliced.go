// Package sliced holds a sparse matrix in float32, in the form that multigrid's cycle multiplies by.
//
// The form is a variant of sliced ELLPACK (Monakov, Lokhmotov and Avetisyan, 2010). A slice is 16
// consecutive rows, one for each lane of a register. It is stored as a list of steps, each of which
// has one entry, or a zero, for every row. In a narrow step all the columns lie in a window of 32,
// so x is fetched by two loads and a permutation. A slice that would need too many narrow steps has
// wide ones, which gather x from any columns. [simd.Slices] gives the arrays.
//
// A row that is much longer than the others in its slice would fill the steps with zeros. Its end
// is kept apart, as a tail in compressed form.
package sliced

import (
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/kernel/tile"
	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/resource"
)

// entriesPerBlock returns about the size of a block, which one thread encodes or multiplies by.
func entriesPerBlock(entries int) int {
	const least, most, blocks = 12 << 10, 24 << 10, 64
	return min(max(entries/blocks, least), most)
}

// A Matrix is a list of blocks of rows.
type Matrix struct {
	blocks []block
	height int // the rows in a block
	bytes  float64
}

// A block is some consecutive slices, and the tails of their rows.
type block struct {
	simd.Slices
	tails []tail
}

// A tail is the end of a row that is much longer than its neighbours.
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
// The error is the budget's.
func New(budget resource.Budget, s Source) (*Matrix, error) {
	m := &Matrix{height: tile.RoundUp(s.RowsFor(entriesPerBlock(len(s.Col))), simd.Lanes)}
	m.blocks = make([]block, (s.Rows+m.height-1)/m.height)
	err := mem.WithScratch(csr.Bytes(0, int64(len(s.Col))), func(scratch *mem.Scratch) error {
		var encoders par.Pool[encoder]
		return budget.Ranges(s.Rows, m.height, func(lo, hi int) {
			e := encoders.Get()
			defer encoders.Put(e)
			e.scratch = scratch
			m.blocks[lo/m.height] = e.encode(&s, lo, hi)
		})
	})
	for k := range m.blocks {
		m.bytes += m.blocks[k].bytes()
	}
	return m, err
}

func (b *block) bytes() float64 {
	bytes := 4*len(b.Index) + len(b.Offset) + 4*len(b.Val)
	for _, t := range b.tails {
		bytes += 4*len(t.cols) + 4*len(t.vals)
	}
	return float64(bytes)
}

// A Product is the workspace for products, one at a time.
type Product struct {
	m     *Matrix
	terms simd.Terms
}

// Run computes t with the matrix m.
func (p *Product) Run(m *Matrix, t simd.Terms) {
	p.m = m
	p.terms = t
	par.Run(p, len(m.blocks))
}

// Piece implements par.Task.
func (p *Product) Piece(k int) {
	b := &p.m.blocks[k]
	t := &p.terms
	b.Apply(t, k*p.m.height)
	for _, tail := range b.tails {
		var sum float64 // A tail may be too long to add up in float32.
		for e, j := range tail.cols {
			sum += float64(tail.vals[e] * t.X[j])
		}
		t.Dst[tail.row] += t.Gamma * float32(sum)
	}
}
