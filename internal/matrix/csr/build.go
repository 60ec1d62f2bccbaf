package csr

import (
	"math"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
)

// Rows collects consecutive rows of a matrix that is being built.
type Rows struct {
	Col  []int32
	Val  []float64
	ends []int32
}

// Add appends an entry to the open row.
func (r *Rows) Add(col int32, val float64) {
	if len(r.Col) == cap(r.Col) {
		r.grow()
	}
	r.Col, r.Val = append(r.Col, col), append(r.Val, val)
}

// grow takes fewer steps than append would, and onto huge pages.
func (r *Rows) grow() {
	room := max(3*len(r.Col), 6<<10)
	r.Col, r.Val = append(mem.Indices(room)[:0], r.Col...), append(mem.Floats(room)[:0], r.Val...)
}

// End closes the open row.
func (r *Rows) End() { r.ends = append(r.ends, int32(len(r.Col))) }

// A Builder makes a matrix in parallel, a wave of pieces at a time. The pieces'
// buffers serve every wave, so the result is the only large allocation.
type Builder struct {
	Pattern     // its shape
	Piece   int // the rows that Fill takes at once, in the caller's own units
	Units   int // how many of those units there are
	Fill    func(out *Rows, lo, hi int)
	Watch   func(expected float64) error // sees the likely number of entries after each wave, and may give up
}

const wave = 16

// Build returns the matrix.
func (b Builder) Build() (*Matrix, error) {
	m := &Matrix{Pattern: Pattern{b.Rows, b.Cols, mem.Indices(b.Rows + 1)[:1], nil}}
	var parts [wave]Rows
	for first := 0; first < b.Units; first += wave * b.Piece {
		end := min(first+wave*b.Piece, b.Units)
		pieces := (end - first + b.Piece - 1) / b.Piece
		par.Run(par.Func(func(k int) {
			out := Rows{parts[k].Col[:0], parts[k].Val[:0], parts[k].ends[:0]} // on this thread's own cache line
			b.Fill(&out, first+k*b.Piece, min(first+(k+1)*b.Piece, end))
			parts[k] = out
		}), pieces)
		var rowAt, entryAt [wave + 1]int
		rowAt[0], entryAt[0] = len(m.Ptr), len(m.Col)
		for k, part := range parts[:pieces] {
			rowAt[k+1], entryAt[k+1] = rowAt[k]+len(part.ends), entryAt[k]+len(part.Col)
		}
		expected := float64(entryAt[pieces]) * float64(b.Units) / float64(end)
		if expected > math.MaxInt32/2 && end < b.Units || entryAt[pieces] > math.MaxInt32-1 {
			return nil, ErrTooManyEntries
		}
		if err := b.Watch(expected); err != nil {
			return nil, err
		}
		if need := entryAt[pieces]; need > cap(m.Col) {
			room := need + int(1.4*(expected-float64(need))) // what is never touched costs nothing
			m.Col, m.Val = append(mem.Indices(room)[:0], m.Col...), append(mem.Floats(room)[:0], m.Val...)
		}
		m.Ptr, m.Col, m.Val = m.Ptr[:rowAt[pieces]], m.Col[:entryAt[pieces]], m.Val[:entryAt[pieces]]
		par.Run(par.Func(func(k int) {
			copy(m.Col[entryAt[k]:], parts[k].Col)
			copy(m.Val[entryAt[k]:], parts[k].Val)
			for i, rowEnd := range parts[k].ends {
				m.Ptr[rowAt[k]+i] = int32(entryAt[k]) + rowEnd
			}
		}), pieces)
	}
	return m, nil
}

// SortRow puts a row's entries in the order of their columns.
func SortRow(cols []int32, vals []float64) {
	gap := 1
	for gap < len(cols)/24 {
		gap = 3*gap + 1
	}
	for vals = vals[:len(cols)]; gap > 0; gap /= 3 { // Shell's method, which for a short row is insertion
		for k := gap; k < len(cols); k++ {
			col, val, at := cols[k], vals[k], k
			for ; at >= gap && cols[at-gap] > col; at -= gap {
				cols[at], vals[at] = cols[at-gap], vals[at-gap]
			}
			cols[at], vals[at] = col, val
		}
	}
}

// Scale multiplies each entry (i,j) by scale[i]·scale[j].
func (m *Matrix) Scale(scale []float64) {
	par.Ranges(m.Rows, m.RowsFor(32<<10), func(lo, hi int) {
		for i := lo; i < hi; i++ {
			cols, vals := m.Row(i)
			for k, j := range cols {
				vals[k] *= scale[i] * scale[j]
			}
		}
	})
}

// RowsFor returns how many rows have about so many entries.
func (p *Pattern) RowsFor(entries int) int { return max(1, entries/(len(p.Col)/max(p.Rows, 1)+1)) }

// Permute returns the symmetric matrix whose row i is row order[i] of m.
func (m *Matrix) Permute(order []int32) *Matrix {
	place := Invert(order)
	p := &Matrix{Pattern{m.Rows, m.Cols, mem.Indices(m.Rows + 1), mem.Indices(len(m.Col))}, mem.Floats(len(m.Col))}
	for i, old := range order {
		p.Ptr[i+1] = p.Ptr[i] + m.Ptr[old+1] - m.Ptr[old]
	}
	par.Ranges(m.Rows, m.RowsFor(16<<10), func(lo, hi int) {
		for i := lo; i < hi; i++ { // on its own, this loop keeps many cache misses in flight
			from, at := m.Ptr[order[i]], p.Ptr[i]
			for k := range p.Ptr[i+1] - at {
				p.Col[at+k], p.Val[at+k] = m.Col[from+k], m.Val[from+k]
			}
		}
		for k := p.Ptr[lo]; k < p.Ptr[hi]; k++ {
			p.Col[k] = place[p.Col[k]]
		}
		for i := lo; i < hi; i++ {
			SortRow(p.Row(i))
		}
	})
	return p
}

// Invert returns the inverse of a permutation.
func Invert(order []int32) []int32 {
	place := mem.Indices(len(order))
	for i, old := range order {
		place[old] = int32(i)
	}
	return place
}
