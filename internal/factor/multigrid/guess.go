package multigrid

import (
	"math"

	"github.com/flexquad/flexquad/internal/base/random"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/ranks"
)

// This file guesses the modes of a matrix for which the user gave none.

// constant returns the vector that is constant before scaling.
func (g *grid) constant(scale []float64) []float64 {
	// Within these bounds the squares of the elements are safe.
	const least, greatest = 1e-50, 1e50
	typical := 0.0
	if g.a.Rows > 0 {
		typical = scale[g.a.Rows/2]
	}
	typical = ranks.Max(g.comm, typical)
	v := mem.Uncleared[float64](len(scale))
	par.Ranges(len(v), pieceEntries, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			v[i] = typical / scale[i]
			if v[i] > greatest || v[i] < least {
				v[i] = max(least, min(v[i], greatest))
			}
		}
	})
	return v
}

// translations returns the vector that is constant before scaling or after,
// whichever is smoother. In mixed units it is the second.
func (g *grid) translations(scale []float64) []float64 {
	v := g.constant(scale)
	ones := mem.Filled(len(scale), 1.0)
	if g.roughness(v) > g.roughness(ones) {
		return ones
	}
	return v
}

// roughness is the mean of |A·v|ᵢ/vᵢ over a sample of rows, each counted up to 1.
func (g *grid) roughness(v []float64) (mean float64) {
	const samples = 512
	stream := random.NewStream(0, 1)
	for k := 0; k < samples && g.a.Rows > 0; k++ {
		i := int(stream.Bits(k) % uint64(g.a.Rows))
		mean += min(1, math.Abs(g.rowTimes(i, v)/v[i])) / samples
	}
	return ranks.Mean(g.comm, mean, float64(g.a.Rows))
}

// smoothVector guesses the one near null vector of a scalar problem. For a
// diffusion that is constant, unless the unknowns are in mixed units or signs. Then
// relaxing A·v = 0 finds it, as in adaptive smoothed aggregation (Brezina et al.).
func (g *grid) smoothVector(scale []float64) []float64 {
	// The roughness of the constant from which each is suspected, chosen by measurement.
	const mixedSigns, mixedUnits = 0.25, 0.05
	v := g.constant(scale)
	rough := g.roughness(v)
	if rough > mixedSigns && g.alignSigns(scale) {
		rough = g.roughness(v)
	}
	if rough > mixedUnits {
		ones := mem.Filled(len(v), 1.0)
		if g.roughness(ones) < rough {
			return g.relax(ones)
		}
	}
	return v
}

// relax takes symmetric Gauss-Seidel sweeps on A·v = 0, keeping v positive. The ghosts
// change only between sweeps.
func (g *grid) relax(v []float64) []float64 {
	const (
		sweeps    = 8
		maxShrink = 8 // of an element in one sweep
	)
	n := g.a.Rows
	for sweep := range sweeps {
		backward := sweep%2 == 1
		for k := range n {
			i := k
			if backward {
				i = n - 1 - k
			}
			v[i] = max(v[i]-g.rowTimes(i, v), v[i]/maxShrink)
		}
		ranks.Gather(g.halo, v, 1)
	}
	return v
}
