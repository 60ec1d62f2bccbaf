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

	scratch *mem.Scratch
}

// Add appends an entry to the open row.
func (r *Rows) Add(col int32, val float64) {
	if len(r.Col) == cap(r.Col) {
		r.grow()
	}
	r.Col = append(r.Col, col)
	r.Val = append(r.Val, val)
}

// minRoom is the entries for which a piece first has room.
const minRoom = 6 << 10

// grow makes room in fewer steps than append would.
func (r *Rows) grow() {
	const growth = 3
	r.Col, r.Val = withRoom(r.scratch, r.Col, r.Val, max(growth*len(r.Col), minRoom))
}

// withRoom returns copies of cols and vals that have the capacity room.
func withRoom(scratch *mem.Scratch, cols []int32, vals []float64, room int) ([]int32, []float64) {
	cols = append(mem.Borrow[int32](scratch, room)[:0], cols...)
	vals = append(mem.Borrow[float64](scratch, room)[:0], vals...)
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

	// Watch sees the likely number of entries after every few pieces, whatever the number of threads. Its error ends the build.
	Watch func(expected float64) error
}

const (
	piecesPerWatch  = 16
	piecesPerThread = 8 // in a wave

	// headroom multiplies the entries that are still expected, when storage is
	// taken for them. Memory that is never touched costs nothing.
	headroom = 1.4
)

// Build returns the matrix.
func (b Builder) Build() (*Matrix, error) {
	m := &Matrix{Pattern: Pattern{Rows: b.Rows, Cols: b.Cols, Ptr: mem.Uncleared[int32](b.Rows + 1)[:1]}}
	m.Ptr[0] = 0
	pieces := (b.Units + b.Piece - 1) / b.Piece
	buffers := make([]Rows, min(pieces, max(piecesPerThread*par.Threads(), piecesPerWatch)))
	err := mem.WithScratch(Bytes(0, minRoom)*float64(len(buffers)), func(scratch *mem.Scratch) error {
		wave := buffers[:min(pieces, piecesPerWatch)] // The first is short, since Watch may well end the build.
		for first := 0; first < pieces; {
			b.fillWave(scratch, wave, first)
			if err := b.makeRoom(m, wave, first); err != nil {
				return err
			}
			m.appendWave(wave)
			first += len(wave)
			wave = buffers[:min(len(buffers), pieces-first)]
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return m, nil
}

// end returns the unit after those of a piece.
func (b Builder) end(piece int) int { return min((piece+1)*b.Piece, b.Units) }

// fillWave computes the pieces from number first on.
func (b Builder) fillWave(scratch *mem.Scratch, wave []Rows, first int) {
	par.Run(par.Func(func(k int) {
		// Neighbouring buffers share a cache line, so each thread works on a copy.
		out := Rows{Col: wave[k].Col[:0], Val: wave[k].Val[:0], ends: wave[k].ends[:0], scratch: scratch}
		b.Fill(&out, (first+k)*b.Piece, b.end(first+k))
		wave[k] = out
	}), len(wave))
}

// makeRoom gives m room for a wave whose first piece has the given number, unless Watch objects.
func (b Builder) makeRoom(m *Matrix, wave []Rows, first int) error {
	entries := len(m.Col)
	var expected float64
	for k, piece := range wave {
		entries += len(piece.Col)
		end := b.end(first + k)
		expected = float64(entries) * float64(b.Units) / float64(end)
		if entries >= math.MaxInt32 {
			return ErrTooManyEntries
		}
		if isWatched := (first+k+1)%piecesPerWatch == 0 || end == b.Units; !isWatched {
			continue
		}
		if likelyToOverflow := end < b.Units && expected > math.MaxInt32/2; likelyToOverflow {
			return ErrTooManyEntries
		}
		if err := b.Watch(expected); err != nil {
			return err
		}
	}
	if entries > cap(m.Col) {
		room := entries + int(headroom*(expected-float64(entries)))
		m.Col, m.Val = withRoom(nil, m.Col, m.Val, room)
	}
	return nil
}

// appendWave copies the pieces' rows to the end of m, which has room for them.
func (m *Matrix) appendWave(wave []Rows) {
	rowAt, entryAt := make([]int, len(wave)+1), make([]int, len(wave)+1)
	rowAt[0] = len(m.Ptr)
	entryAt[0] = len(m.Col)
	for k, piece := range wave {
		rowAt[k+1] = rowAt[k] + len(piece.ends)
		entryAt[k+1] = entryAt[k] + len(piece.Col)
	}
	m.Ptr = m.Ptr[:rowAt[len(wave)]]
	m.Col = m.Col[:entryAt[len(wave)]]
	m.Val = m.Val[:entryAt[len(wave)]]
	par.Run(par.Func(func(k int) {
		copy(m.Col[entryAt[k]:], wave[k].Col)
		copy(m.Val[entryAt[k]:], wave[k].Val)
		for i, rowEnd := range wave[k].ends {
			m.Ptr[rowAt[k]+i] = int32(entryAt[k]) + rowEnd
		}
	}), len(wave))
}
