package symbolic_test

import (
	"slices"
	"testing"

	"github.com/flexquad/flexquad/internal/factor/symbolic"
	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/internal/testkit/systems"
)

// A sample is a random matrix in a random order, with what plain elimination finds.
type sample struct {
	a              *csr.Matrix
	full           [][]float64
	order          []int32
	below          [][]int32
	parent, counts []int32
}

func eachSample(t *testing.T, holds func(s sample) bool) {
	for seed := range 200 {
		rng := check.Rand(seed)
		s := sample{full: systems.Graph(rng, 1+rng.IntN(70), 5*rng.Float64())}
		s.a = systems.Compress(s.full)
		s.order = systems.Order(rng, len(s.full))
		s.below = systems.Eliminate(s.full, s.order)
		for _, rows := range s.below {
			parent := int32(symbolic.None)
			if len(rows) > 0 {
				parent = rows[0]
			}
			s.parent = append(s.parent, parent)
			s.counts = append(s.counts, int32(1+len(rows)))
		}
		if !holds(s) {
			t.Fatalf("seed %d fails", seed)
		}
	}
}

func TestLowerHasTheEntriesLeftOfTheDiagonal(t *testing.T) {
	eachSample(t, func(s sample) bool {
		lower, source := symbolic.Lower(&s.a.Pattern, s.order)
		for i := range lower.Rows {
			for k := lower.Ptr[i]; k < lower.Ptr[i+1]; k++ {
				if j := lower.Col[k]; int(j) >= i || s.a.Val[source[k]] != s.full[s.order[i]][s.order[j]] {
					return false
				}
			}
		}
		return 2*int(lower.Ptr[lower.Rows])+lower.Rows == len(s.a.Col)
	})
}

func TestTheTreeMatchesElimination(t *testing.T) {
	eachSample(t, func(s sample) bool {
		lower, _ := symbolic.Lower(&s.a.Pattern, s.order)
		return slices.Equal(symbolic.EliminationTree(&lower), s.parent)
	})
}

func TestTheCountsMatchElimination(t *testing.T) {
	eachSample(t, func(s sample) bool {
		return slices.Equal(symbolic.ColumnCounts(&s.a.Pattern, s.order, s.parent), s.counts)
	})
}

func TestPostorderKeepsEachSubtreeTogether(t *testing.T) {
	eachSample(t, func(s sample) bool {
		place, first := symbolic.Postorder(s.parent)
		sizes := make([]int32, len(place))
		for j := range place {
			for up := int32(j); up != symbolic.None; up = s.parent[up] {
				sizes[up]++
				if place[j] < first[up] || place[j] > place[up] {
					return false
				}
			}
		}
		for j, size := range sizes {
			if place[j]-first[j]+1 != size {
				return false
			}
		}
		return slices.Equal(slices.Sorted(slices.Values(place)), systems.Order(nil, len(place)))
	})
}

func TestSupernodesHoldExactlyTheirColumnsRows(t *testing.T) {
	eachSample(t, func(s sample) bool {
		nodes, place := symbolic.Supernodes(s.parent, s.counts, func(p, r int32) float64 { return float64(20 + p*(p+2*r)) })
		column, next := csr.Invert(place), int32(0)
		for _, node := range nodes {
			var rest []int32
			for _, j := range column[node.First:][:node.Pivots] {
				for _, i := range s.below[j] {
					if place[i] < place[j] {
						return false
					}
					if place[i] >= node.First+node.Pivots && !slices.Contains(rest, place[i]) {
						rest = append(rest, place[i])
					}
				}
			}
			isRoot := node.Parent == symbolic.None
			if node.First != next || len(rest) != int(node.Rest) || isRoot != (len(rest) == 0) {
				return false
			}
			next += node.Pivots
		}
		return int(next) == len(place)
	})
}

func TestTheEnvelopeBoundsTheFactor(t *testing.T) {
	eachSample(t, func(s sample) bool {
		entries, _ := symbolic.Envelope(&s.a.Pattern)
		below := systems.Eliminate(s.full, systems.Order(nil, len(s.full)))
		return entries >= float64(len(s.full)+len(slices.Concat(below...)))
	})
}
