// Package symv stores dense symmetric matrices and multiplies by them.
//
// A Matrix holds the upper triangle of the first rows of a symmetric matrix
// that is otherwise zero. With every row that is an ordinary matrix; with
// fewer it is one process's share of a distributed one.
package symv

import (
	"errors"
	"fmt"
	"math"
	"sync"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/matrix/components"
	"github.com/flexquad/flexquad/internal/matrix/symcheck"
)

// A Matrix is either packed, in storage of its own, or wraps the user's.
type Matrix struct {
	rows, cols int

	// Packed: panel p is rows 8p to 8p+7, each from column 8p to the padded
	// end, with zeros on and below the diagonal. The kernel then needs no
	// case for an edge.
	panels []panel
	diag   []float64

	// Wrapped: entry (i,j), i ≤ j, is data[i*stride+j].
	data   []float64
	stride int

	pieces   []piece
	partials int // numbers in the pieces' partial sums for one vector
	products par.Pool[product]
	wides    par.Pool[wide]
	finder
}

// finder gives the field that embeds a components.Finder a name that is not exported.
type finder = components.Finder

func (m *Matrix) findFloating() *components.Components {
	return components.OfDense(m.rows, m.At, m.Mul)
}

// A panel's row r starts at a[r*stride]. The next panel's rows follow its own,
// so that a product reads eight long streams and not many short ones.
type panel struct {
	a      []float64
	stride int
}

// Packed returns a zero matrix that takes memory as its rows are first asked
// for. Call Seal before multiplying.
func Packed(rows, cols int) *Matrix { return &Matrix{rows: rows, cols: cols} }

// PackedBytes is the size of a packed n×n matrix.
func PackedBytes(n int) float64 { return 4 * (float64(n) + 7) * (float64(n) + 17) }

// Wrap returns a matrix that reads the upper triangle of row-major data.
func Wrap(n int, data []float64, stride int) *Matrix {
	m := &Matrix{rows: n, cols: n, data: data, stride: stride}
	m.cut()
	m.finder = components.NewFinder(m.findFloating) // the data may change, so nothing is remembered
	return m
}

// Grow gives a packed matrix storage for at least its first rows. It takes at
// most four times what it has, so memory follows the rows that have arrived.
func (m *Matrix) Grow(rows int) {
	first := 8 * len(m.panels)
	if rows <= first {
		return
	}
	cols, end := mem.Pad(m.cols), mem.Pad(min(max(rows, 4*first), m.rows))
	stride := mem.Stride((end - first) / 8 * (2*cols - first - end + 8) / 2)
	slab := mem.Floats(8 * stride)
	for r := first; r < end; r += 8 {
		m.panels, slab = append(m.panels, panel{slab, stride}), slab[cols-r:]
	}
	m.diag = append(m.diag, make([]float64, min(end, m.rows)-first)...)
}

// Seal readies a packed matrix for products.
func (m *Matrix) Seal() {
	m.Grow(m.rows)
	m.cut()
	m.finder = components.NewFinder(sync.OnceValue(m.findFloating))
}

// Rows returns the number of stored rows.
func (m *Matrix) Rows() int { return m.rows }

// Entries returns the count of numbers that a product reads.
func (m *Matrix) Entries() int64 {
	return int64(m.rows) * (2*int64(m.cols) - int64(m.rows) + 1) / 2
}

// Diag returns the stored diagonal of a packed matrix, as far as it has grown.
func (m *Matrix) Diag() []float64 { return m.diag }

// Above returns the stored entries of row i that lie right of the diagonal.
func (m *Matrix) Above(i int) []float64 {
	if m.data != nil {
		return m.data[i*m.stride+i+1 : i*m.stride+m.cols]
	}
	p := &m.panels[i/8]
	return p.a[i%8*(p.stride+1)+1:][:m.cols-i-1]
}

// Ref returns the address of entry (i,j), i ≤ j.
func (m *Matrix) Ref(i, j int) *float64 {
	switch {
	case m.data != nil:
		return &m.data[i*m.stride+j]
	case i == j:
		return &m.diag[i]
	}
	p := &m.panels[i/8]
	return &p.a[i%8*p.stride+j-i&^7]
}

// At returns entry (i,j).
func (m *Matrix) At(i, j int) float64 { return *m.Ref(min(i, j), max(i, j)) }

// AppendRefs appends the addresses of the entries (i,cols[k]), which lie off the
// diagonal. Reading many of those in one loop keeps many cache misses in flight.
func (m *Matrix) AppendRefs(refs []*float64, i int, cols []int32) []*float64 {
	for _, j := range cols {
		row, col := min(i, int(j)), max(i, int(j))
		if m.data != nil {
			refs = append(refs, &m.data[row*m.stride+col])
		} else {
			p := &m.panels[row>>3]
			refs = append(refs, &p.a[row&7*p.stride+col-row&^7])
		}
	}
	return refs
}

// Diagonal copies the diagonal into dst.
func (m *Matrix) Diagonal(dst []float64) {
	for i := range dst {
		dst[i] = *m.Ref(i, i)
	}
}

// Row copies the whole of row i, of a matrix with every row stored, into dst.
func (m *Matrix) Row(dst []float64, i int) {
	k := 0
	for ; m.data == nil && k+8 <= i; k += 8 { // a tight loop keeps many cache misses in flight
		a, s := m.panels[k/8].a[i-k:], m.panels[k/8].stride
		d := (*[8]float64)(dst[k:])
		d[0], d[1], d[2], d[3], d[4], d[5], d[6], d[7] = a[0], a[s], a[2*s], a[3*s], a[4*s], a[5*s], a[6*s], a[7*s]
	}
	for ; k <= i; k++ {
		dst[k] = *m.Ref(k, i)
	}
	copy(dst[i+1:], m.Above(i))
}

// Fill sets every entry (i,j), i ≤ j, of a new packed matrix, calling entry
// from several goroutines, and seals it. It reports as Finite does.
func (m *Matrix) Fill(entry func(i, j int) float64) (i, j int, ok bool) {
	m.Seal()
	par.Run(par.Func(func(p int) {
		for i := 8 * p; i < min(8*p+8, m.rows); i++ {
			m.diag[i] = entry(i, i)
			row := m.Above(i)
			for k := range row {
				row[k] = entry(i, i+1+k)
			}
		}
	}), len(m.panels))
	return m.Finite()
}

// Finite reports whether every entry is finite, or else the first that is not.
func (m *Matrix) Finite() (i, j int, ok bool) {
	for i := range m.rows {
		if !symcheck.Finite(*m.Ref(i, i)) {
			return i, i, false
		}
		if k := simd.FirstNonFinite(m.Above(i)); k >= 0 {
			return i, i + 1 + k, false
		}
	}
	return 0, 0, true
}

// CheckSize refuses a dimension that is not positive, or that no machine holds.
func CheckSize(n int) error {
	switch {
	case n < 1:
		return fmt.Errorf("the dimension is %d, want at least 1", n)
	case PackedBytes(n) > min(math.MaxInt, 1<<45):
		return errors.New("the dimension is too large for a dense matrix")
	}
	return nil
}
