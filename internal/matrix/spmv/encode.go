package spmv

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"sync"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/matrix/components"
	"github.com/flexquad/flexquad/internal/matrix/symcheck"
)

// MaxDim is the largest dimension that 32-bit columns can index.
const MaxDim = math.MaxInt32 - blockRows

// minRun is the fewest entries worth a run.
const minRun = 3

// An Encoder builds a matrix from its rows, in order.
type Encoder struct {
	m     *Matrix
	base  int // of the indices in errors
	next  int
	slice [8][]Entry
	open  block // the block in the making; its slices are reused
	arena mem.Arena
	err   error
}

// NewEncoder starts a matrix. Its errors count rows and columns from base.
func NewEncoder(rows, cols, base int) *Encoder {
	e := &Encoder{m: &Matrix{rows: rows, cols: cols}, base: base}
	e.open.start, e.open.restEnd = []int32{0}, []int32{0}
	return e
}

// Row takes the next row, with its entries in any order. Those in one column add up.
func (e *Encoder) Row(entries []Entry) {
	r := e.next % 8
	row := append(e.slice[r][:0], entries...)
	byCol := func(a, b Entry) int { return cmp.Compare(a.Col, b.Col) }
	for k := 1; k < len(row); k++ {
		if row[k].Col < row[k-1].Col {
			slices.SortStableFunc(row, byCol)
			break
		}
	}
	kept := row[:0]
	for k := 0; k < len(row); {
		sum := row[k]
		for k++; k < len(row) && row[k].Col == sum.Col; k++ {
			sum.Val += row[k].Val
		}
		if !symcheck.Finite(sum.Val) && e.err == nil {
			e.err = symcheck.NonFinite(e.next+e.base, int(sum.Col)+e.base, sum.Val)
		}
		if sum.Val != 0 {
			kept = append(kept, sum)
		}
	}
	e.slice[r] = kept
	e.m.nonzeros += int64(len(kept))
	e.next++
	last := e.next == e.m.rows
	if r == 7 || last {
		e.endSlice(r + 1)
	}
	if e.next%blockRows == 0 || last {
		e.endBlock()
	}
}

// endSlice moves what it can of the buffered rows into runs, and stores the rest.
func (e *Encoder) endSlice(height int) {
	b := &e.open
	if height == 8 {
		e.findRuns()
	}
	b.start = append(b.start, int32(len(b.runCol)))
	for r, row := range e.slice[:height] {
		for _, entry := range row {
			if entry.Val != 0 {
				b.restCol, b.restVal = append(b.restCol, entry.Col), append(b.restVal, entry.Val)
			}
		}
		if end := int32(len(b.restCol)); end != b.restEnd[len(b.restEnd)-1] {
			b.restRow = append(b.restRow, uint16((e.next-height+r)%blockRows))
			b.restEnd = append(b.restEnd, end)
		}
	}
}

// findRuns merges the eight rows by diagonal, zeroing each entry that it takes.
func (e *Encoder) findRuns() {
	const end = math.MaxInt32
	rows, b := e.slice, &e.open
	var heads [8]int32 // where each row's next diagonal crosses the first row
	head := func(r int) int32 {
		if len(rows[r]) == 0 {
			return end
		}
		return rows[r][0].Col - int32(r)
	}
	for r := range heads {
		heads[r] = head(r)
	}
	for {
		col, count := slices.Min(heads[:]), 0
		if col == end {
			return
		}
		for _, h := range heads {
			if h == col {
				count++
			}
		}
		take := count >= minRun && col >= 0 && int(col)+8 <= e.m.cols
		var run [8]float64
		for r := range heads {
			if heads[r] != col {
				continue
			}
			if take {
				run[r], rows[r][0].Val = rows[r][0].Val, 0
			}
			rows[r] = rows[r][1:]
			heads[r] = head(r)
		}
		if take {
			b.runCol, b.runVal = append(b.runCol, col), append(b.runVal, run[:]...)
		}
	}
}

// endBlock copies the open block into storage of exactly its size.
func (e *Encoder) endBlock() {
	b := &e.open
	if max(len(b.runCol), len(b.restCol)) > math.MaxInt32 {
		e.err = errors.New("the matrix has more than 2³¹ entries within 4096 rows")
	}
	// Guess the space that is still to come from the rows so far.
	const maxSlab = 4 << 20
	left := min(int64(len(b.runVal)+len(b.restVal)+2*mem.Line)*int64(1+(e.m.rows-e.next)/blockRows), maxSlab)
	keep := func(vals []float64) []float64 {
		return append(e.arena.Take(len(vals), int(left))[:0], vals...)
	}
	e.m.blocks = append(e.m.blocks, block{
		slices.Clone(b.start), slices.Clone(b.runCol), keep(b.runVal),
		slices.Clone(b.restRow), slices.Clone(b.restEnd), slices.Clone(b.restCol), keep(b.restVal),
	})
	*b = block{b.start[:1], b.runCol[:0], b.runVal[:0], b.restRow[:0], b.restEnd[:1], b.restCol[:0], b.restVal[:0]}
}

// Finish returns the matrix, once Row has been called for each row.
func (e *Encoder) Finish() (*Matrix, error) {
	if e.err != nil {
		return nil, e.err
	}
	e.m.pieces = partition(e.m.blocks, e.m.rows)
	e.m.finder = components.NewFinder(sync.OnceValue(e.m.findSingular))
	return e.m, nil
}
