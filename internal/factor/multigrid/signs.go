package multigrid

import (
	"math"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/ranks"
)

// alignSigns flips unknowns so that the large entries off the diagonal become
// negative, if that is possible for nearly all. It reports whether it did.
func (g *grid) alignSigns(scale []float64) bool {
	search := signSearch{grid: g, signs: mem.Floats(len(scale)), queue: mem.Indices(len(scale))}
	if g.comm == nil {
		search.alone()
	} else {
		search.acrossRanks()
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

// alone gives every unknown a sign, on one process.
func (s *signSearch) alone() {
	for seed, sign := range s.signs {
		if sign == 0 {
			s.spreadFrom(int32(seed))
		}
	}
}

// acrossRanks gives every unknown a sign. Each rank spreads signs over the pieces of its
// own part. Then each piece takes the least label that a large entry ties it to, and turns
// to agree with that neighbour, until no label changes.
func (s *signSearch) acrossRanks() {
	g := s.grid
	pieceOf := mem.Indices(g.a.Rows)
	var labels []float64 // of each piece, counted from 1; negative once the piece is turned
	for ghost := g.a.Rows; ghost < g.a.Cols; ghost++ {
		s.signs[ghost] = 1 // which keeps the search away from it
	}
	for seed := range g.a.Rows {
		if s.signs[seed] != 0 {
			continue
		}
		for _, i := range s.spreadFrom(int32(seed)) {
			pieceOf[i] = int32(len(labels))
		}
		labels = append(labels, float64(g.firstNode()+seed+1))
	}

	signed := mem.Floats(g.a.Cols) // each unknown's label, times its sign
	ghosts := ranks.NewExchange[float64](g.halo, 1)
	for changed := true; changed; {
		for i, piece := range pieceOf {
			signed[i] = s.signs[i] * labels[piece]
		}
		ghosts.Gather(signed)
		changed = ranks.Any(g.comm, s.lowerLabels(labels, pieceOf, signed))
	}
	for i, v := range signed {
		s.signs[i] = math.Copysign(1, v)
	}
	s.measure()
}

// lowerLabels takes one step of acrossRanks, and reports whether a label has changed.
func (s *signSearch) lowerLabels(labels []float64, pieceOf []int32, signed []float64) (changed bool) {
	for i, piece := range pieceOf {
		cols, vals := s.grid.a.Row(i)
		for k, j := range cols {
			if math.Abs(signed[j]) < math.Abs(labels[piece]) && isLarge(vals[k], len(cols)) {
				labels[piece] = -math.Copysign(1, vals[k]*s.signs[i]) * signed[j]
				changed = true
			}
		}
	}
	return changed
}

// measure takes the sizes afresh, over all ranks.
func (s *signSearch) measure() {
	g := s.grid
	var own entrySizes
	for i := range g.a.Rows {
		cols, vals := g.a.Row(i)
		for k, j := range cols {
			if int(j) != i {
				own.add(vals[k], vals[k]*s.signs[i]*s.signs[j])
			}
		}
	}
	s.sizes.all = g.total(own.all)
	s.sizes.positiveBefore = g.total(own.positiveBefore)
	s.sizes.positiveAfter = g.total(own.positiveAfter)
}
