// Package symv stores dense symmetric matrices and multiplies by them.
//
// A Matrix holds the upper triangle of the first rows of a symmetric matrix
// that is otherwise zero. With every row that is an ordinary matrix; with
// fewer it is one process's share of a distributed one.
//
// The product is the BLAS's SYMV, and its speed is that of memory. So each stored entry is
// loaded once and used twice, for its row and for its column. The kernel takes a panel of
// eight rows at a time. A packed matrix is stored in such panels, and a wrapped one is
// read in the user's row-major array, with its edges handled apart.
//
// Several vectors share a pass over the matrix. A few are taken in pairs, up to eight are
// interleaved, and with many the product becomes a blocked matrix multiplication.
package symv

import (
	"math"
	"slices"
	"sync"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/matrix/components"
	"github.com/flexquad/flexquad/internal/matrix/symcheck"
)

// panelRows is the height of a panel.
const panelRows = 8

// A Matrix is either packed, in storage of its own, or wraps the user's.
type Matrix struct {
	rows, cols int

	// In a packed matrix, panel p is the rows 8p to 8p+7, each from column 8p to the
	// padded end, with zeros on and below the diagonal. The kernel then needs no
	// case for an edge.
	panels []panel
	diag   []float64

	// In a wrapped matrix, entry (i,j) with i ≤ j is data[i*stride+j]. In a packed one, data is nil.
	data   []float64
	stride int

	multiplier     *multiplier // made for the first product
	multiplierOnce sync.Once
	singular       singularSearch
	finder
}

// A multiplier is what the products with one matrix share. A small matrix that is
// only factorised never needs it, and is then much cheaper to make.
type multiplier struct {
	partition       partition
	products        par.Pool[product]
	blockedProducts par.Pool[blockedProduct]
}

func multiplierOf(m *Matrix) *multiplier {
	m.multiplierOnce.Do(func() { m.multiplier = &multiplier{partition: newPartition(m.rows, m.cols)} })
	return m.multiplier
}

// finder gives the field that embeds a components.Finder a name that is not exported.
type finder = components.Finder

// A singularSearch is a components.Source that allocates nothing until it is used.
type singularSearch struct {
	m     *Matrix
	once  sync.Once
	found *components.Components
}

// Search implements components.Source.
func (s *singularSearch) Search() components.Search { return s.find }

func (s *singularSearch) find() *components.Components {
	m := s.m
	if m.data != nil { // The user's data may change, so the answer is not kept.
		return components.OfDense(m.rows, m.At, m.Mul)
	}
	s.once.Do(func() { s.found = components.OfDense(m.rows, m.At, m.Mul) })
	return s.found
}

// offerSearch lets package components reach the search for m's singular components.
func offerSearch(m *Matrix) {
	m.singular.m = m
	m.finder = components.NewLazyFinder(&m.singular)
}

// A panel's row r starts at a[r*stride]. The next panel's rows follow its own,
// so that a product reads eight long streams and not many short ones.
type panel struct {
	a      []float64
	stride int
}

// Packed returns a zero matrix with no storage yet. [Matrix.Grow] gives it some rows,
// and [Matrix.Seal] the rest. Call Seal before multiplying.
func Packed(rows, cols int) *Matrix { return &Matrix{rows: rows, cols: cols} }

// PackedBytes is the size of a packed n×n matrix, with its padding and diagonal.
func PackedBytes(n int) float64 { return 4 * (float64(n) + 7) * (float64(n) + 17) }

// Wrap returns a matrix that reads the upper triangle of row-major data.
func Wrap(n int, data []float64, stride int) *Matrix {
	m := &Matrix{rows: n, cols: n, data: data, stride: stride}
	offerSearch(m)
	return m
}

// WithDiagonal returns a packed matrix that takes over diag as its diagonal, and has a's
// other entries. It shares them if a is packed, and otherwise copies them.
func WithDiagonal(a *Matrix, diag []float64) *Matrix {
	m := &Matrix{rows: a.rows, cols: a.cols, panels: a.panels}
	m.Seal()
	m.diag = diag
	if a.data != nil {
		par.Ranges(m.rows, panelRows, func(lo, hi int) {
			for i := lo; i < hi; i++ {
				copy(m.Above(i), a.Above(i))
			}
		})
	}
	return m
}

// Grow gives a packed matrix storage for at least its first rows. It grows by a
// bounded factor, so that memory follows the rows that a file has really delivered.
func (m *Matrix) Grow(rows int) {
	const growth = 4
	first := panelRows * len(m.panels)
	if rows <= first {
		return
	}
	end := mem.Pad(min(max(rows, growth*first), m.rows))
	cols := mem.Pad(m.cols)
	newPanels := (end - first) / panelRows
	totalWidth := newPanels * (2*cols - first - end + panelRows) / 2
	stride := mem.Stride(totalWidth)
	diagonal := min(end, m.rows) - first
	slab := mem.Floats(panelRows*stride + diagonal)
	if m.diag == nil {
		m.diag = slab[panelRows*stride:]
	} else {
		m.diag = append(m.diag, slab[panelRows*stride:]...)
	}
	m.panels = slices.Grow(m.panels, newPanels)
	for r := first; r < end; r += panelRows {
		m.panels = append(m.panels, panel{a: slab, stride: stride})
		slab = slab[cols-r:]
	}
}

// Seal readies a packed matrix for products.
func (m *Matrix) Seal() {
	m.Grow(m.rows)
	offerSearch(m)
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
	p, r := &m.panels[i/panelRows], i%panelRows
	return p.a[r*p.stride+r+1:][:m.cols-i-1]
}

// Ref returns the address of entry (i,j), i ≤ j.
func (m *Matrix) Ref(i, j int) *float64 {
	switch {
	case m.data != nil:
		return &m.data[i*m.stride+j]
	case i == j:
		return &m.diag[i]
	}
	return packedRef(m.panels, uint(i), uint(j))
}

// packedRef returns the address of entry (i,j), i < j. Unsigned indices make its divisions shifts.
func packedRef(panels []panel, i, j uint) *float64 {
	p, r := &panels[i/panelRows], i%panelRows
	firstCol := i - r
	return &p.a[r*uint(p.stride)+j-firstCol]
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
			refs = append(refs, packedRef(m.panels, uint(row), uint(col)))
		}
	}
	return refs
}

// Diagonal copies the diagonal into dst.
func (m *Matrix) Diagonal(dst []float64) {
	if m.data == nil {
		copy(dst, m.diag)
		return
	}
	for i := range dst {
		dst[i] = *m.Ref(i, i)
	}
}

// Row copies the whole of row i, of a matrix with every row stored, into dst.
func (m *Matrix) Row(dst []float64, i int) {
	k := 0
	// Left of the diagonal the row is stored as a column. Unrolling keeps many cache misses in flight.
	for ; m.data == nil && k+panelRows <= i; k += panelRows {
		p := &m.panels[k/panelRows]
		a, s := p.a[i-k:], p.stride
		*(*[panelRows]float64)(dst[k:]) = [panelRows]float64{a[0], a[s], a[2*s], a[3*s], a[4*s], a[5*s], a[6*s], a[7*s]}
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
		for i := panelRows * p; i < min(panelRows*(p+1), m.rows); i++ {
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
	const maxBytes = min(math.MaxInt, 1<<45)
	switch {
	case n < 1:
		return fault.Invalid("the dimension is %d, want at least 1", n)
	case PackedBytes(n) > maxBytes:
		return fault.Errorf(fault.ErrTooLarge, "the dimension is too large for a dense matrix")
	}
	return nil
}
