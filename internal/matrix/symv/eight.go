package symv

import (
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/simd"
)

// An eight is a product of a packed matrix with up to eight vectors, interleaved
// so that one register holds an element of each. Each entry is then loaded once
// for 16 multiply-adds, and nothing is summed across a register.
type eight product

// interleaveFrom is the fewest vectors for which that is quicker than pairs.
const interleaveFrom = 5

func (p *product) runInterleaved(x [][]float64) {
	m := p.m
	p.src = x
	par.Run((*interleaver)(p), (m.cols+mergeSpan-1)/mergeSpan)
	par.Run((*eight)(p), len(m.pieces))
	par.Run((*separator)(p), (m.cols+mergeSpan-1)/mergeSpan)
	p.src = nil
	clear(p.dst[:p.count])
	m.products.Put(p)
}

type (
	interleaver product
	separator   product
)

func (p *interleaver) Piece(k int) {
	lo, hi := k*mergeSpan, min((k+1)*mergeSpan, p.m.cols)
	clear(p.interleaved[8*lo : 8*hi])
	for k, x := range p.src {
		for i := lo; i < hi; i++ {
			p.interleaved[8*i+k] = x[i]
		}
	}
}

func (p *eight) Piece(i int) {
	const span = 1024 // columns whose x and sums stay in the cache
	t := &p.m.pieces[i]
	clear(p.y[8*t.rowAt : 8*(t.colAt+t.c1-t.c0)])
	for lo := t.c0; lo < t.c1; lo += span {
		for r, hi := t.r0, min(lo+span, t.c1); r < min(t.r1, hi); r += 8 {
			c0, panel := max(lo, r), &p.m.panels[r/8]
			simd.Panel8(panel.a[c0-r:], panel.stride, p.interleaved[8*c0:8*hi], p.y[8*(t.colAt+c0-t.c0):],
				(*[64]float64)(p.interleaved[8*r:]), (*[64]float64)(p.y[8*(t.rowAt+r-t.r0):]))
		}
	}
}

func (p *separator) Piece(k int) {
	m := p.m
	lo, hi := k*mergeSpan, min((k+1)*mergeSpan, m.cols)
	var sums [8 * mergeSpan]float64
	m.addPieces(sums[:], p.y, lo, hi, 8)
	for k, dst := range p.dst[:p.count] {
		for i := lo; i < hi; i++ {
			if dst[i] = sums[8*(i-lo)+k]; i < len(m.diag) {
				dst[i] += m.diag[i] * p.src[k][i]
			}
		}
	}
}
