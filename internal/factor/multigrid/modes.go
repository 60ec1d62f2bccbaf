package multigrid

import (
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/base/random"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/matrix/csr"
)

// blockSize returns 3 or 2 if a's unknowns come in nodes of so many, and otherwise 1.
// Either the rows of a node reach the same nodes, or each kind of unknown on its
// own adds up to zero in a row, as a translation makes it.
func blockSize(a *csr.Matrix) int {
	const samples = 64
	for _, block := range []int{3, 2} {
		nodes, votes := a.Rows/block, 0
		for k := 0; k < samples && a.Rows%block == 0 && nodes > 0; k++ {
			if isNode(a, int(random.NewStream(0, 0).Bits(k)%uint64(nodes))*block, block) {
				votes++
			}
		}
		if votes > samples/2 {
			return block
		}
	}
	return 1
}

func isNode(a *csr.Matrix, first, block int) bool {
	var all []int32
	balanced, reached := true, 0
	for i := first; i < first+block; i++ {
		cols, vals := a.Row(i)
		var sums [3]float64
		var size float64
		for k, j := range cols {
			if sums[int(j)%block], size = sums[int(j)%block]+vals[k], size+math.Abs(vals[k]); k == 0 || int(j)/block != int(cols[k-1])/block {
				all, reached = append(all, j/int32(block)), reached+1
			}
		}
		balanced = balanced && len(cols) > 1 && math.Abs(sums[0])+math.Abs(sums[1])+math.Abs(sums[2]) < 1e-9*size
	}
	slices.Sort(all)
	union := len(slices.Compact(all))
	return balanced || union > 3 && reached == block*union
}

// chooseModes sets the finest grid's modes from the user's, or guesses them. scale
// is what gave the matrix its unit diagonal, and may change in sign.
func (g *grid) chooseModes(scale []float64, given [][]float64, order []int32) {
	n := len(scale)
	given = independent(given)
	if len(given) == 1 && !slices.ContainsFunc(given[0], func(v float64) bool { return !(v > 1e-100) }) && g.block == 1 {
		g.scalar = true
	}
	switch {
	case len(given) > 0:
		g.width, g.modes = len(given), mem.Floats(n*len(given))
		least := slices.Min(scale)
		for i, s := range scale {
			for c, mode := range given {
				g.modes[i*g.width+c] = mode[element(order, i)] * (least / s)
			}
		}
	case g.block > 1:
		g.width, g.modes = g.block, mem.Floats(n*g.block)
		for i, v := range g.translations(scale) {
			g.modes[i*g.block+i%g.block] = v
		}
	default:
		g.width, g.scalar, g.modes = 1, true, g.smoothVector(scale)
	}
}

func element(order []int32, i int) int {
	if order == nil {
		return i
	}
	return int(order[i])
}

// independent returns the modes that are not zero or combinations of others, at length 1.
func independent(modes [][]float64) (kept [][]float64) {
	var basis [][]float64
	for _, mode := range modes {
		norm := simd.Norm(mode)
		if norm < 0x1p-1000 {
			continue
		}
		unit, rest := mem.Floats(len(mode)), mem.Floats(len(mode))
		simd.Scale(unit, 1/norm, mode)
		copy(rest, unit)
		for _, u := range slices.Concat(basis, basis) {
			simd.Axpy(rest, -simd.Dot(u, rest), u)
		}
		if norm = simd.Norm(rest); norm > 1e-10 {
			simd.Scale(rest, 1/norm, rest)
			basis, kept = append(basis, rest), append(kept, unit)
		}
	}
	return kept
}

// constant returns the vector that is constant before scaling. Its elements span
// at most 1e100, so that their squares are safe.
func constant(scale []float64) []float64 {
	v, typical := mem.Floats(len(scale)), scale[len(scale)/2]
	for i, s := range scale {
		v[i] = typical / s
		if v[i] > 1e50 || v[i] < 1e-50 {
			v[i] = max(1e-50, min(v[i], 1e50))
		}
	}
	return v
}

// translations returns the vector that is constant before scaling or after,
// whichever is smoother. In mixed units it is the second.
func (g *grid) translations(scale []float64) []float64 {
	v, ones := constant(scale), mem.Filled(len(scale), 1.0)
	if g.roughness(v) > g.roughness(ones) {
		return ones
	}
	return v
}

// roughness is the mean of |A·v|ᵢ/vᵢ over some rows, each counted up to 1.
func (g *grid) roughness(v []float64) (mean float64) {
	const samples = 512
	for k := range samples {
		i := int(random.NewStream(0, 1).Bits(k) % uint64(len(v)))
		cols, vals := g.a.Row(i)
		var sum float64
		for e, j := range cols {
			sum += vals[e] * v[j]
		}
		mean += min(1, math.Abs(sum/v[i])) / samples
	}
	return mean
}

// smoothVector guesses the one near null vector of a scalar problem. For a
// diffusion that is constant, unless the unknowns are in mixed units or signs. Then
// relaxing A·v = 0 finds it, as in adaptive smoothed aggregation (Brezina et al.).
func (g *grid) smoothVector(scale []float64) []float64 {
	v := constant(scale)
	rough := g.roughness(v)
	if rough > 0.25 && g.alignSigns(scale) {
		rough = g.roughness(v)
	}
	if rough > 0.05 {
		if ones := mem.Filled(len(v), 1.0); g.roughness(ones) < rough {
			return g.relax(ones)
		}
	}
	return v
}

// relax takes symmetric Gauss-Seidel sweeps on A·v = 0, keeping v positive.
func (g *grid) relax(v []float64) []float64 {
	const sweeps = 8
	for sweep := range sweeps {
		for k := range v {
			i := k
			if sweep%2 == 1 {
				i = len(v) - 1 - k
			}
			cols, vals := g.a.Row(i)
			var sum float64
			for e, j := range cols {
				sum += vals[e] * v[j]
			}
			v[i] = max(v[i]-sum, v[i]/8)
		}
	}
	return v
}

// alignSigns flips unknowns so that the large entries off the diagonal become
// negative, if that is possible for nearly all. It reports whether it did.
func (g *grid) alignSigns(scale []float64) bool {
	signs, queue := mem.Floats(len(scale)), mem.Indices(len(scale))[:0]
	var flipped, positive, total float64
	for seed := range signs {
		if signs[seed] != 0 {
			continue
		}
		for signs[seed], queue = 1, append(queue[:0], int32(seed)); len(queue) > 0; queue = queue[1:] {
			i := queue[0]
			cols, vals := g.a.Row(int(i))
			for k, j := range cols {
				if j == i {
					continue
				}
				if signs[j] == 0 && math.Abs(vals[k])*float64(len(cols)) > 0.5 {
					signs[j], queue = -math.Copysign(1, vals[k]*signs[i]), append(queue, j)
				}
				flipped, positive, total = flipped+max(0, vals[k]*signs[i]*signs[j]), positive+max(0, vals[k]), total+math.Abs(vals[k])
			}
		}
	}
	if flipped > 0.1*total || flipped >= positive/2 {
		return false
	}
	g.a.Scale(signs)
	simd.Mul(scale, scale, signs)
	return true
}
