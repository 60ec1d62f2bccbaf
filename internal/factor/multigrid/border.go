package multigrid

import (
	"math"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/kernel/tile"
)

// A border carries vectors between the caller and the finest level: it renumbers
// and scales them, and brings them into the range of float32.
type border struct {
	scale []float64
	order []int32
	norms []float64 // of each piece
	unit  float64

	outer      []float64
	inner      []float32
	renumbered []float64
}

const borderRows = 4096

func newBorder(scale []float64, order []int32) border {
	b := border{scale: scale, order: order, norms: make([]float64, (len(scale)+borderRows-1)/borderRows)}
	if order != nil {
		b.renumbered = mem.Floats(len(scale))
	}
	return b
}

func (b *border) load(dst []float32, r []float64) {
	b.inner, b.outer = dst, r
	par.Run((*measureTask)(b), len(b.norms))
	b.unit = max(simd.Norm(b.norms), 0x1p-1000)
	par.Run((*loadTask)(b), len(b.norms))
}

func (b *border) store(dst []float64, x []float32) {
	b.inner, b.outer = x, dst
	par.Run((*storeTask)(b), len(b.norms))
	b.outer = nil
}

func (b *border) rows(k int) (lo, hi int) { return k * borderRows, min((k+1)*borderRows, len(b.scale)) }

// source returns r in the level's numbering.
func (b *border) source() []float64 {
	if b.order != nil {
		return b.renumbered
	}
	return b.outer
}

type (
	measureTask border
	loadTask    border
	storeTask   border
)

func (t *measureTask) Piece(k int) {
	b := (*border)(t)
	lo, hi := b.rows(k)
	for i := lo; i < hi && b.order != nil; i++ {
		b.renumbered[i] = b.outer[b.order[i]]
	}
	var scaled [512]float64
	for b.norms[k] = 0; lo < hi; lo += len(scaled) {
		part := scaled[:min(len(scaled), hi-lo)]
		simd.Mul(part, b.source()[lo:], b.scale[lo:])
		b.norms[k] = math.Hypot(b.norms[k], simd.Norm(part))
	}
}

func (t *loadTask) Piece(k int) {
	b := (*border)(t)
	lo, hi := b.rows(k)
	tile.Convert(b.inner[lo:hi], 1/b.unit, b.source()[lo:], b.scale[lo:], 0)
}

func (t *storeTask) Piece(k int) {
	b := (*border)(t)
	lo, hi := b.rows(k)
	inner, scale, unit := b.inner[lo:hi], b.scale[lo:hi], b.unit
	if b.order != nil {
		for i, at := range b.order[lo:hi] {
			b.outer[at] = float64(inner[i]) * unit * scale[i]
		}
		return
	}
	outer := b.outer[lo:hi]
	for i, v := range inner {
		outer[i] = float64(v) * unit * scale[i]
	}
}
