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
	r.Col = append(r.Col, col)
	r.Val = append(r.Val, val)
}

// grow makes room in fewer steps than append would, and on huge pages.
func (r *Rows) grow() {
	const growth, minRoom = 3, 6 << 10
	r.Col, r.Val = withRoom(r.Col, r.Val, max(growth*len(r.Col), minRoom))
}

// withRoom returns copies of cols and vals that have the capacity room.
func withRoom(cols []int32, vals []float64, room int) ([]int32, []float64) {
	cols = append(mem.Indices(room)[:0], cols...)
	vals = append(mem.Floats(room)[:0], vals...)
	return cols, vals
}

// End closes the open row.
func (r *Rows) End() { r.ends = append(r.ends, int32(len(r.Col))) }

// A Builder makes a matrix in parallel, a wave of pieces at a time. The pieces'
// buffers serve every wave, so the result is the only large allocation.
//
// The work is counted in the caller's own units, such as rows or nodes of several rows.
type Builder struct {
	Pattern     // gives the numbers of rows and columns
	Units   int // how many units there are
	Piece   int // how many units Fill takes at once

	// Fill adds the rows of the units lo up to hi to out.
	Fill func(out *Rows, lo, hi int)

	// Watch sees the likely number of entries after each wave. Its error ends the build.
	Watch func(expected float64) error
}

const (
	piecesPerWave = 16

	// headroom multiplies the entries that are still expected, when storage is
	// taken for them. Memory that is never touched costs nothing.
	headroom = 1.4
)

// Build returns the matrix.
func (b Builder) Build() (*Matrix, error) {
	m := &Matrix{Pattern: Pattern{Rows: b.Rows, Cols: b.Cols, Ptr: mem.Indices(b.Rows + 1)[:1]}}
	var buffers [piecesPerWave]Rows
	for first := 0; first < b.Units; first += piecesPerWave * b.Piece {
		end := min(first+piecesPerWave*b.Piece, b.Units)
		pieces := b.fillWave(buffers[:], first, end)

		entries := len(m.Col)
		for _, piece := range pieces {
			entries += len(piece.Col)
		}
		expected := float64(entries) * float64(b.Units) / float64(end)
		likelyToOverflow := end < b.Units && expected > math.MaxInt32/2
		if likelyToOverflow || entries >= math.MaxInt32 {
			return nil, ErrTooManyEntries
		}
		if err := b.Watch(expected); err != nil {
			return nil, err
		}
		if entries > cap(m.Col) {
			room := entries + int(headroom*(expected-float64(entries)))
			m.Col, m.Val = withRoom(m.Col, m.Val, room)
		}
		m.appendWave(pieces)
	}
	return m, nil
}

// fillWave computes the units first up to end, and returns the buffers that hold their rows.
func (b Builder) fillWave(buffers []Rows, first, end int) []Rows {
	pieces := buffers[:(end-first+b.Piece-1)/b.Piece]
	par.Run(par.Func(func(k int) {
		// Neighbouring buffers share a cache line, so each thread works on a copy.
		out := Rows{Col: pieces[k].Col[:0], Val: pieces[k].Val[:0], ends: pieces[k].ends[:0]}
		lo := first + k*b.Piece
		b.Fill(&out, lo, min(lo+b.Piece, end))
		pieces[k] = out
	}), len(pieces))
	return pieces
}

// appendWave copies the pieces' rows to the end of m, which has room for them.
func (m *Matrix) appendWave(pieces []Rows) {
	var rowAt, entryAt [piecesPerWave + 1]int
	rowAt[0] = len(m.Ptr)
	entryAt[0] = len(m.Col)
	for k, piece := range pieces {
		rowAt[k+1] = rowAt[k] + len(piece.ends)
		entryAt[k+1] = entryAt[k] + len(piece.Col)
	}
	m.Ptr = m.Ptr[:rowAt[len(pieces)]]
	m.Col = m.Col[:entryAt[len(pieces)]]
	m.Val = m.Val[:entryAt[len(pieces)]]
	par.Run(par.Func(func(k int) {
		copy(m.Col[entryAt[k]:], pieces[k].Col)
		copy(m.Val[entryAt[k]:], pieces[k].Val)
		for i, rowEnd := range pieces[k].ends {
			m.Ptr[rowAt[k]+i] = int32(entryAt[k]) + rowEnd
		}
	}), len(pieces))
}
