package symv

import (
	"math"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/simd"
)

// A partition divides the stored triangle into the pieces that threads take. Each piece adds
// into partial sums of its own. Those are merged in a fixed order, so the result does not
// depend on which thread took which piece.
type partition struct {
	pieces   []piece
	partials int // the number of partial sums for one vector, over all pieces
}

// A piece is the rows r0 up to r1 and the columns c0 up to c1, all multiples of 8.
// It has a partial sum for each of its rows, and after those one for each of its columns.
// In a piece on the diagonal, the rows use the sums of the columns with the same numbers.
type piece struct {
	r0, r1, c0, c1 int
	rowAt, colAt   int // where the sums for its rows and for its columns start
}

func (t *piece) onDiagonal() bool { return t.c0 == t.r0 }

// rowSum returns the place of row i's partial sum.
func (t *piece) rowSum(i int) int { return t.rowAt + i - t.r0 }

// colSum returns the place of column j's partial sum.
func (t *piece) colSum(j int) int { return t.colAt + j - t.c0 }

// These were chosen by measurement.
const (
	splitAbove = 48 << 10  // entries; a smaller product is over before a worker has joined
	fourPieces = 512 << 10 // the entries of a matrix that gets four pieces
	maxPieces  = 128       // enough to keep 64 cores busy

	// Sums cost traffic in proportion to a piece's edges, and short rows defeat
	// the prefetcher, so pieces are no lower than this and wide otherwise.
	minHeight = 64
)

// pieceCount returns about how many pieces a matrix with so many entries should have.
// Each piece costs a merge, so their number grows only as the power ¾ of the entries.
func pieceCount(entries int) int {
	if entries <= splitAbove {
		return 1
	}
	size := float64(entries) / fourPieces
	pairs := int(math.Ceil(2 * math.Sqrt(size*math.Sqrt(size))))
	return min(2*pairs, maxPieces)
}

// newPartition divides a matrix into bands of rows, and those into pieces of about equal area.
// It depends on the matrix's shape alone.
func newPartition(rows, cols int) (p partition) {
	rows, cols = mem.Pad(rows), mem.Pad(cols)
	area := func(r0, r1 int) int { return (r1 - r0) * (2*cols - r0 - r1 + panelRows) / 2 }
	areaLeft := area(0, rows)
	piecesLeft := pieceCount(areaLeft)
	for r0 := 0; r0 < rows; {
		// Take the fewest pieces side by side that make a band high enough.
		across, r1 := 0, r0
		for r1 < rows && r1-r0 < minHeight {
			across++
			goal := int(int64(areaLeft) * int64(across) / int64(piecesLeft))
			for r1 < rows && area(r0, r1)+area(r1, r1+panelRows)/2 <= goal {
				r1 += panelRows
			}
		}
		width := mem.Pad(area(r0, r1) / across / (r1 - r0))
		p.addBand(r0, r1, cols, across, width)
		areaLeft -= area(r0, r1)
		piecesLeft = max(piecesLeft-across, 1)
		r0 = r1
	}
	return p
}

// addBand cuts the rows r0 up to r1 into at most count pieces. They have the given
// width, but for the one on the diagonal, which takes the columns that are left.
func (p *partition) addBand(r0, r1, cols, count, width int) {
	c0 := r0
	for k := count - 1; k >= 0; k-- {
		c1 := max(cols-k*width, r1)
		if c1 <= c0 {
			continue
		}
		t := piece{r0: r0, r1: r1, c0: c0, c1: c1, rowAt: p.partials, colAt: p.partials}
		if !t.onDiagonal() {
			t.colAt += r1 - r0
		}
		p.pieces = append(p.pieces, t)
		p.partials = t.colSum(c1)
		c0 = c1
	}
}

// addSums adds to dst the partial sums for the elements lo up to hi of a product.
// An element is width consecutive numbers, and dst starts at element lo.
func (p *partition) addSums(dst, sums []float64, lo, hi, width int) {
	for i := range p.pieces {
		t := &p.pieces[i]
		if from, to := max(lo, t.c0), min(hi, t.c1); from < to {
			simd.Axpy(dst[width*(from-lo):width*(to-lo)], 1, sums[width*t.colSum(from):])
		}
		if from, to := max(lo, t.r0), min(hi, t.r1); from < to && !t.onDiagonal() {
			simd.Axpy(dst[width*(from-lo):width*(to-lo)], 1, sums[width*t.rowSum(from):])
		}
	}
}
