package multigrid

import (
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/ranks"
)

// chooseModes sets the finest grid's modes from the user's, or guesses them. scale
// is what gave the matrix its unit diagonal, and may change in sign. order is the
// grid's numbering, or nil. scale covers the ghosts, and the given modes do not.
func (g *grid) chooseModes(scale []float64, given [][]float64, order []int32) {
	given = independent(g.comm, given)
	switch {
	case len(given) > 0:
		g.adoptModes(scale, given, order)
	case g.block > 1:
		g.width = g.block
		g.modes = mem.Floats(len(scale) * g.block)
		for i, v := range g.translations(scale) {
			g.modes[i*g.block+i%g.block] = v
		}
	default:
		g.width = 1
		g.scalar = true
		g.modes = g.smoothVector(scale)
	}
}

// adoptModes brings the user's modes into the grid's numbering and scale.
func (g *grid) adoptModes(scale []float64, given [][]float64, order []int32) {
	g.width = len(given)
	g.scalar = g.width == 1 && g.block == 1 && !ranks.Any(g.comm, !isPositive(given[0]))
	g.modes = mem.Floats(len(scale) * g.width)
	least := math.Inf(1) // keeps every element within 1
	if len(scale) > 0 {
		least = slices.Min(scale)
	}
	least = ranks.Min(g.comm, least)
	for i, s := range scale[:g.a.Rows] {
		for c, mode := range given {
			g.modes[i*g.width+c] = mode[original(order, i)] * (least / s)
		}
	}
	g.modes = g.withGhosts(g.modes, g.width)
}

// isPositive reports whether every element of a mode is positive, and safe to divide by.
func isPositive(mode []float64) bool {
	const least = 1e-100
	return !slices.ContainsFunc(mode, func(v float64) bool { return !(v > least) })
}

// independent returns the modes that are not zero or combinations of others, at length 1.
func independent(c ranks.Comm, modes [][]float64) (kept [][]float64) {
	const minSine = 1e-10 // of the angle between a mode and the span of those before it
	var basis [][]float64
	for _, mode := range modes {
		length := ranks.Norm(c, mode)
		if length < minUnit {
			continue
		}
		unit := mem.Floats(len(mode))
		simd.Scale(unit, 1/length, mode)

		rest := mem.Floats(len(mode))
		copy(rest, unit)
		for _, u := range slices.Concat(basis, basis) { // Gram-Schmidt, twice over
			simd.Axpy(rest, -ranks.Total(c, simd.Dot(u, rest)), u)
		}
		if sine := ranks.Norm(c, rest); sine > minSine {
			simd.Scale(rest, 1/sine, rest)
			basis = append(basis, rest)
			kept = append(kept, unit)
		}
	}
	return kept
}
