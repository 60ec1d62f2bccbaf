package multigrid

import (
	"math"

	"github.com/flexquad/flexquad/internal/base/random"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/simd"
)

// This file guesses the modes of a matrix for which the user gave none.

// constant returns the vector that is constant before scaling.
func (g *grid) constant(scale []float64) []float64 {
	// Within these bounds the squares of the elements are safe.
	const least, greatest = 1e-50, 1e50
	typical := scale[len(scale)/2]
	v := mem.Floats(len(scale))
	for i, s := range scale {
		v[i] = typical / s
		if v[i] > greatest || v[i] < least {
			v[i] = max(least, min(v[i], greatest))
		}
	}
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
	for k := range samples {
		i := int(stream.Bits(k) % uint64(g.a.Rows))
		mean += min(1, math.Abs(g.rowTimes(i, v)/v[i])) / samples
	}
	return mean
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

// relax takes symmetric Gauss-Seidel sweeps on A·v = 0, keeping v positive.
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
	}
	return v
}

// alignSigns flips unknowns so that the large entries off the diagonal become
// negative, if that is possible for nearly all. It reports whether it did.
func (g *grid) alignSigns(scale []float64) bool {
	search := signSearch{grid: g, signs: mem.Floats(len(scale)), queue: mem.Indices(len(scale))}
	for seed, sign := range search.signs {
		if sign == 0 {
			search.spreadFrom(int32(seed))
		}
	}
	if !search.sizes.improved() {
		return false
	}
	g.a.Scale(search.signs)
	simd.Mul(scale, scale, search.signs)
	return true
}

// A signSearch gives the unknowns signs, breadth first along the large entries.
type signSearch struct {
	grid  *grid
	signs []float64 // zero for an unknown that has not been reached
	queue []int32
	sizes entrySizes
}

// entrySizes are sums of the sizes of entries off the diagonal.
type entrySizes struct {
	all            float64
	positiveBefore float64
	positiveAfter  float64 // once the signs are applied
}

func (s *entrySizes) add(before, after float64) {
	s.all += math.Abs(before)
	s.positiveBefore += max(0, before)
	s.positiveAfter += max(0, after)
}

// improved reports whether the signs leave few positive entries, and far fewer than there were.
func (s *entrySizes) improved() bool {
	const maxPositiveShare = 0.1
	return s.positiveAfter <= maxPositiveShare*s.all && s.positiveAfter < s.positiveBefore/2
}

// isLarge reports whether an entry is over half the mean size in a row of so many whose sum is zero.
func isLarge(entry float64, rowLength int) bool { return math.Abs(entry)*float64(rowLength) > 0.5 }

// spreadFrom gives a sign to each unknown that large entries lead to from the seed, and returns those.
func (s *signSearch) spreadFrom(seed int32) (reached []int32) {
	signs := s.signs
	signs[seed] = 1
	reached = append(s.queue[:0], seed)
	for head := 0; head < len(reached); head++ {
		i := reached[head]
		cols, vals := s.grid.a.Row(int(i))
		for k, j := range cols {
			if j == i {
				continue
			}
			if signs[j] == 0 && isLarge(vals[k], len(cols)) {
				signs[j] = -math.Copysign(1, vals[k]*signs[i])
				reached = append(reached, j)
			}
			s.sizes.add(vals[k], vals[k]*signs[i]*signs[j])
		}
	}
	return reached
}
