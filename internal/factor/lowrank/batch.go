package lowrank

import (
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/kernel/tile"
	"github.com/flexquad/flexquad/internal/matrix/entries"
)

const (
	batchSize     = 48  // the most pivots in a batch
	maxCandidates = 192 // that those are chosen from
	// A pivot is at least this share of the largest, which bounds the growth of errors.
	pivotThreshold = 0.01
)

// A batch is the next pivots, and the rows of L at them.
type batch struct {
	pivots    []int
	rows      []float64 // left of the diagonal, stride apart and padded with rows of zeros
	stride    int
	roots     []float64                // on the diagonal
	triangles []tile.Triangle[float64] // the blocks on the diagonal, transposed
}

// add appends a pivot, given its row of L left of the diagonal and the root on it.
func (b *batch) add(pivot int, row []float64, root float64) {
	j := len(b.pivots)
	r := j % tile.Rows
	if r == 0 {
		b.triangles = append(b.triangles, tile.Triangle[float64]{})
	}
	u := &b.triangles[j/tile.Rows]
	for c, v := range row[len(row)-r:] {
		u[c*tile.Rows+r] = v
	}
	u[r*tile.Rows+r] = 1 / root

	copy(b.rows[j*b.stride:], row)
	b.pivots = append(b.pivots, pivot)
	b.roots = append(b.roots, root)
}

// nextBatch takes up to count pivots from the candidates. It factorises the part of
// A − L·Lᵀ among those, and takes the largest residual at each step.
func (p *Partial) nextBatch(count int) batch {
	const pieceCandidates = 16
	rank := p.Rank()
	candidates := p.candidates()
	rows := p.rowsAt(candidates, rank+count)
	residual := make([]float64, len(candidates))
	for r, i := range candidates {
		residual[r] = p.residual[i]
	}

	// A pivot must stand clear of rounding and of the noise too.
	largest := candidates[0]
	minPivot := max(pivotThreshold*residual[0], 10*rounding*p.diag[largest]*p.invUnit[largest], p.noise/4)

	b := batch{stride: mem.Stride(rank + count)}
	b.rows = mem.Floats(mem.Pad(count) * b.stride)
	for c := rank; c < rank+count; c++ {
		best := slices.Index(residual, slices.Max(residual))
		if best < 0 { // There is a NaN, which checkResidual will find.
			break
		}
		if residual[best] < minPivot {
			break
		}
		pivot, row := candidates[best], rows[best][:c]
		root := math.Sqrt(residual[best]) / math.Sqrt(p.invUnit[pivot])
		residual[best] = 0
		entries.Runner(p.a)(par.Func(func(piece int) {
			for r := piece * pieceCandidates; r < min((piece+1)*pieceCandidates, len(candidates)); r++ {
				if i := candidates[r]; residual[r] >= minPivot {
					v := (p.a.At(pivot, i) - simd.Dot(row, rows[r])) / root
					rows[r][c] = v
					residual[r] -= v * p.invUnit[i] * v
				}
			}
		}), (len(candidates)+pieceCandidates-1)/pieceCandidates)
		b.add(pivot, row, root)
	}
	return b
}

// candidates returns the row with the largest residual, and then a systematic sample
// of the others, in proportion to their residuals. The largest alone would be a poor
// choice, since they tend to be neighbours, which explain each other.
func (p *Partial) candidates() []int {
	largest, total := 0, 0.0
	for i, v := range p.residual {
		total += max(v, 0)
		if v > p.residual[largest] {
			largest = i
		}
	}

	// Lay the residuals end to end, and take the row under each of some evenly spaced
	// points. The golden ratio gives each batch another offset.
	spacing := total / (maxCandidates - 1)
	_, offset := math.Modf(float64(p.Rank()+1) * math.Phi)
	toNext := offset * spacing
	chosen := []int{largest}
	for i, v := range p.residual {
		toNext -= max(v, 0)
		if toNext < 0 {
			toNext = spacing + math.Mod(toNext, spacing)
			if i != largest {
				chosen = append(chosen, i)
			}
		}
	}
	return chosen
}

// rowsAt returns some rows of L, padded with zeros to the given length.
func (p *Partial) rowsAt(indices []int, length int) [][]float64 {
	const pieceColumns = mem.Line
	rows := mem.Vectors(len(indices), length)
	par.Ranges(p.Rank(), pieceColumns, func(lo, hi int) {
		for c := lo; c < hi; c++ {
			for r, i := range indices {
				rows[r][c] = p.columns[c][i]
			}
		}
	})
	return rows
}
