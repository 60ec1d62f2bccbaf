package symv

import (
	"math"

	"github.com/flexquad/flexquad/internal/kernel/mem"
)

// A piece is a part of a product: rows r0 to r1 and columns c0 to c1, all
// multiples of 8. It adds into sums of its own, which are merged in a fixed
// order, so the result does not depend on which thread took which piece.
type piece struct {
	r0, r1, c0, c1 int
	rowAt, colAt   int // where its sums start; the same for a piece on the diagonal
}

const (
	splitAbove = 48 << 10  // entries; a smaller product is over before a worker has joined
	fourPieces = 512 << 10 // entries
	manyPieces = 128       // keeps 64 cores busy
	// Sums cost traffic in proportion to a piece's edges, and short rows defeat
	// the prefetcher, so pieces are no lower than this and wide otherwise.
	minHeight = 64
)

// cut divides the matrix into pieces of about equal area, by its shape alone.
func (m *Matrix) cut() {
	rows, cols := mem.Pad(m.rows), mem.Pad(m.cols)
	area := func(r0, r1 int) int { return (r1 - r0) * (2*cols - r0 - r1 + 8) / 2 }
	left, count := area(0, rows), 1
	if left > splitAbove {
		// Each piece costs a merge, so their size grows as well as their number.
		size := float64(left) / fourPieces
		count = min(2*int(math.Ceil(2*math.Sqrt(size*math.Sqrt(size)))), manyPieces)
	}
	for r0 := 0; r0 < rows; {
		// Take the fewest pieces side by side that make a band high enough.
		across, r1 := 0, r0
		for r1 < rows && r1-r0 < minHeight {
			across++
			goal := int(int64(left) * int64(across) / int64(count))
			for r1 < rows && area(r0, r1)+area(r1, r1+8)/2 <= goal {
				r1 += 8
			}
		}
		m.cutBand(r0, r1, across, area(r0, r1))
		left, count, r0 = left-area(r0, r1), max(count-across, 1), r1
	}
}

func (m *Matrix) cutBand(r0, r1, across, area int) {
	cols, c0 := mem.Pad(m.cols), r0
	for k := across - 1; k >= 0; k-- {
		c1 := max(cols-k*mem.Pad(area/across/(r1-r0)), r1)
		if c1 <= c0 {
			continue
		}
		t := piece{r0, r1, c0, c1, m.partials, m.partials}
		if c0 != r0 {
			t.colAt += r1 - r0
		}
		m.pieces = append(m.pieces, t)
		m.partials, c0 = t.colAt+c1-c0, c1
	}
}
