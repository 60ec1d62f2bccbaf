package nullspace

import (
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/engine/space"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/matrix/components"
)

// ones lets the vector kernels add up a run of elements, and add a constant to it.
var ones = slices.Repeat([]float64{1}, 1024)

// A meanRemover subtracts from each component its mean, in parallel.
type meanRemover struct {
	sizes  []float64        // of the components
	runs   []components.Run // theirs, cut to the length of ones
	pieces int

	v           []float64 // in hand
	sums, means []float64 // of its runs, and of its components
}

func newMeanRemover(c *components.Components) *meanRemover {
	const rowsPerPiece = 8 << 10
	m := &meanRemover{sizes: c.Sizes, means: make([]float64, len(c.Sizes))}
	var rows int32
	for _, r := range c.Runs {
		rows += r.Hi - r.Lo
		for lo := int(r.Lo); lo < int(r.Hi); lo += len(ones) {
			m.runs = append(m.runs, components.Run{Lo: int32(lo), Hi: int32(min(lo+len(ones), int(r.Hi))), Component: r.Component})
		}
	}
	m.sums = make([]float64, len(m.runs))
	m.pieces = int(rows/rowsPerPiece) + 1
	return m
}

// remove takes the means out of v, and returns the length of what it took.
func (m *meanRemover) remove(s *space.Space, v []float64) (length float64) {
	m.v = v
	par.Run((*sumTask)(m), m.pieces)
	clear(m.means)
	for k, r := range m.runs {
		m.means[r.Component] += m.sums[k]
	}
	s.Sum(m.means)
	for k, size := range m.sizes {
		m.means[k] /= max(size, 1)
	}
	par.Run((*subtractTask)(m), m.pieces)
	m.v = nil

	for k, size := range m.sizes {
		m.means[k] *= math.Sqrt(size)
	}
	return simd.Norm(m.means)
}

// share returns the range of a piece's runs.
func (m *meanRemover) share(piece int) (lo, hi int) {
	each := (len(m.runs) + m.pieces - 1) / m.pieces
	return min(piece*each, len(m.runs)), min((piece+1)*each, len(m.runs))
}

type (
	sumTask      meanRemover
	subtractTask meanRemover
)

func (t *sumTask) Piece(piece int) {
	lo, hi := (*meanRemover)(t).share(piece)
	for k, r := range t.runs[lo:hi] {
		t.sums[lo+k] = simd.Dot(t.v[r.Lo:r.Hi], ones)
	}
}

func (t *subtractTask) Piece(piece int) {
	lo, hi := (*meanRemover)(t).share(piece)
	for _, r := range t.runs[lo:hi] {
		simd.Axpy(t.v[r.Lo:r.Hi], -t.means[r.Component], ones)
	}
}
