package symv

import (
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/simd"
)

// An interleaved product multiplies a packed matrix by up to eight vectors, which are stored
// so that one register holds the same element of each. An entry of the matrix is then loaded
// once for 16 multiply-adds, and nothing is summed across a register.
//
// Its three stages are tasks on the same workspace.
type (
	interleaveTask   product
	interleavedTask  product
	deinterleaveTask product
)

const (
	lanes = maxVectors

	// minInterleaved is the fewest vectors for which interleaving was measured to be quicker than pairs.
	minInterleaved = 5
)

// runInterleaved sets p.dst[k] = A·x[k] for each k.
func (p *product) runInterleaved(x [][]float64) {
	p.src = x
	par.Run((*interleaveTask)(p), p.spans())
	par.Run((*interleavedTask)(p), len(p.m.multiplier.partition.pieces))
	par.Run((*deinterleaveTask)(p), p.spans())
	p.src = nil
}

// Piece interleaves one span of the inputs.
func (p *interleaveTask) Piece(span int) {
	lo, hi := (*product)(p).span(span)
	clear(p.interleaved[lanes*lo : lanes*hi])
	for k, x := range p.src {
		for i := lo; i < hi; i++ {
			p.interleaved[lanes*i+k] = x[i]
		}
	}
}

// Piece multiplies by piece i of the matrix.
func (p *interleavedTask) Piece(i int) {
	const cachedColumns = 2048 // so many columns' inputs and sums stay in the cache
	t := &p.m.multiplier.partition.pieces[i]
	clear(p.y[lanes*t.rowAt : lanes*t.colSum(t.c1)])
	for lo := t.c0; lo < t.c1; lo += cachedColumns {
		hi := min(lo+cachedColumns, t.c1)
		for r := t.r0; r < min(t.r1, hi); r += panelRows {
			panel := &p.m.panels[r/panelRows]
			c0 := max(lo, r)
			x, y := p.interleaved[lanes*c0:lanes*hi], p.y[lanes*t.colSum(c0):]
			xr := (*[lanes * panelRows]float64)(p.interleaved[lanes*r:])
			yr := (*[lanes * panelRows]float64)(p.y[lanes*t.rowSum(r):])
			simd.Panel8(panel.a[c0-r:], panel.stride, x, y, xr, yr)
		}
	}
}

// Piece merges one span of the partial sums into the results, and adds the diagonal's part.
func (p *deinterleaveTask) Piece(span int) {
	diag := p.m.diag
	lo, hi := (*product)(p).span(span)
	var sums [lanes * mergeSpan]float64
	p.m.multiplier.partition.addSums(sums[:], p.y, lo, hi, lanes)
	for k, dst := range p.dst[:p.count] {
		for i := lo; i < hi; i++ {
			dst[i] = sums[lanes*(i-lo)+k]
			if i < len(diag) {
				dst[i] += diag[i] * p.src[k][i]
			}
		}
	}
}
