package multigrid

import (
	"math"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/kernel/tile"
)

// A converter carries vectors between the caller and the finest level: it renumbers
// and scales them, and brings them into the range of float32.
type converter struct {
	scale      []float64
	order      []int32   // nil if the level has the caller's numbering
	renumbered []float64 // the residual in the level's numbering, if that differs
	norms      []float64 // of each piece of the scaled residual
	unit       float64   // what a 1 stands for in the cycle's vectors

	// The vectors of the task in hand.
	outer []float64 // the caller's
	inner []float32 // the cycle's
}

const (
	// converterRows is the rows in a piece of a converter's tasks.
	converterRows = 4096
	// minUnit keeps the reciprocal of the unit finite.
	minUnit = 0x1p-1000
)

func newConverter(scale []float64, order []int32) converter {
	pieces := (len(scale) + converterRows - 1) / converterRows
	c := converter{scale: scale, order: order, norms: make([]float64, pieces)}
	if order != nil {
		c.renumbered = mem.Uncleared[float64](len(scale))
	}
	return c
}

// measure takes in the residual r, and sets the unit to its scaled length.
func (c *converter) measure(r []float64) {
	c.outer = r
	par.Run((*measureTask)(c), len(c.norms))
	c.unit = max(simd.Norm(c.norms), minUnit)
}

// load sets dst to the scaled residual that was measured, over the unit.
func (c *converter) load(dst []float32) {
	c.inner = dst
	par.Run((*loadTask)(c), len(c.norms))
}

// store sets dst to the cycle's result x, in the caller's numbering and scale.
func (c *converter) store(dst []float64, x []float32) {
	c.inner = x
	c.outer = dst
	par.Run((*storeTask)(c), len(c.norms))
	c.outer = nil
}

func (c *converter) rows(piece int) (lo, hi int) {
	return piece * converterRows, min((piece+1)*converterRows, len(c.scale))
}

// residual returns the caller's vector in the level's numbering.
func (c *converter) residual() []float64 {
	if c.order != nil {
		return c.renumbered
	}
	return c.outer
}

// The tasks are types, and not closures, so that a cycle allocates nothing.
type (
	measureTask converter
	loadTask    converter
	storeTask   converter
)

func (t *measureTask) Piece(k int) {
	c := (*converter)(t)
	lo, hi := c.rows(k)
	if c.order != nil {
		for i := lo; i < hi; i++ {
			c.renumbered[i] = c.outer[c.order[i]]
		}
	}
	var scaled [512]float64 // stays in the first-level cache
	norm := 0.0
	for first := lo; first < hi; first += len(scaled) {
		part := scaled[:min(len(scaled), hi-first)]
		simd.Mul(part, c.residual()[first:], c.scale[first:])
		norm = math.Hypot(norm, simd.Norm(part))
	}
	c.norms[k] = norm
}

func (t *loadTask) Piece(k int) {
	c := (*converter)(t)
	lo, hi := c.rows(k)
	tile.Convert(c.inner[lo:hi], 1/c.unit, c.residual()[lo:], c.scale[lo:], 0)
}

func (t *storeTask) Piece(k int) {
	c := (*converter)(t)
	lo, hi := c.rows(k)
	inner, scale := c.inner[lo:hi], c.scale[lo:hi]
	unit := c.unit
	if c.order != nil {
		for i, at := range c.order[lo:hi] {
			c.outer[at] = float64(inner[i]) * unit * scale[i]
		}
		return
	}
	outer := c.outer[lo:hi]
	for i, v := range inner {
		outer[i] = float64(v) * unit * scale[i]
	}
}
