package groups

import (
	"math"

	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/matrix/spmv"
	"github.com/flexquad/flexquad/internal/resource"
)

const (
	// Entries whose exponents agree but for so many low bits are taken together,
	// which saves sorting them. Such a band spans a factor of 16.
	bandBits  = 2
	bandCount = 1 << (11 - bandBits)

	chunkLength = 256

	// The rows are read in pieces, side by side.
	minPieceRows = 2048
	maxPieces    = 16
)

// A tie is an entry off the diagonal.
type tie struct {
	i, j  int32
	value float64
}

// A band is a list of chunks of ties, so that it grows with no copying.
type band [][]tie

func (b *band) add(t tie) {
	if len(*b) == 0 || len((*b)[len(*b)-1]) == chunkLength {
		*b = append(*b, make([]tie, 0, chunkLength))
	}
	last := &(*b)[len(*b)-1]
	*last = append(*last, t)
}

// bandOf returns the band of an entry.
func bandOf(value float64) uint64 {
	const mantissaBits = 52
	return math.Float64bits(math.Abs(value)) >> (mantissaBits + bandBits)
}

// tiesByMagnitude returns the entries below the diagonal in bands of rising magnitude.
// Within a band they are in the order of their rows.
func tiesByMagnitude(budget resource.Budget, a entries.Matrix) ([]band, error) {
	n := a.Dim()
	pieceRows := max(minPieceRows, n/maxPieces+1)
	pieces := make([][]band, (n+pieceRows-1)/pieceRows)
	read := func(k int) {
		pieces[k] = readTies(budget, a, k*pieceRows, min((k+1)*pieceRows, n))
	}
	entries.Runner(a)(par.Func(read), len(pieces))
	if err := budget.Stopped(); err != nil {
		return nil, err
	}

	bands := pieces[0]
	for _, piece := range pieces[1:] {
		for k, chunks := range piece {
			bands[k] = append(bands[k], chunks...)
		}
	}
	return bands, nil
}

// readTies is tiesByMagnitude for the rows from first up to end. It leaves off if the budget is stopped.
func readTies(budget resource.Budget, a entries.Matrix, first, end int) []band {
	const rowsPerPoll = 64
	bands := make([]band, bandCount)
	var row []spmv.Entry
	for i := first; i < end; i++ {
		if i%rowsPerPoll == 0 && budget.Stopped() != nil {
			break
		}
		row = entries.AppendRow(row[:0], a, i, i)
		for _, e := range row {
			if int(e.Col) >= i {
				break
			}
			bands[bandOf(e.Val)].add(tie{int32(i), e.Col, e.Val})
		}
	}
	return bands
}
