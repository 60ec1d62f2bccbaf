package strategy

import (
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/base/random"
	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/factor/lowrank"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/kernel/tier"
	"github.com/flexquad/flexquad/internal/matrix/access"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/matrix/spmv"
	"github.com/flexquad/flexquad/internal/strategy/policy"
)

// slowdown is each tier's policy.Facts.Slowdown. A factorisation is bound by arithmetic,
// and a product mostly by memory. NEON's is not measured.
var slowdown = [...]float64{tier.AVX2: 2, tier.NEON: 2, tier.Portable: 16}

// survey returns the facts about an operator that cost next to nothing.
func survey(a sized) policy.Facts {
	f := policy.Facts{N: float64(a.Dim()), HasDiagonal: access.DiagonalOf(a) != nil, Slowdown: slowdown[tier.Active]}
	m, ok := a.(entries.Matrix)
	if !ok {
		return f
	}
	samples := 64
	switch s, d := entries.Sparse(m), entries.Dense(m); {
	case d != nil:
		f.Storage, f.Entries = policy.Dense, float64(d.Entries())
		return f
	case s != nil:
		f.Storage, f.Entries, f.Scattered = policy.Sparse, float64(s.Nonzeros()), float64(s.Scattered())
	default:
		f.Storage, f.Foreign, samples = policy.Sparse, true, 4
	}
	length := sampleRows(&f, m, min(samples, 4+a.Dim()/16))
	if f.Foreign {
		if f.Entries = length * f.N; length > f.N/8 {
			f.Storage, f.Entries, f.Band = policy.Dense, f.N*f.N, false
		}
	} else {
		f.Hubs = f.N > 1000 && entries.Sparse(m).LooksHeavyTailed()
	}
	return f
}

// sampleRows fills in what some rows show, and returns their mean length.
func sampleRows(f *policy.Facts, a entries.Matrix, samples int) (length float64) {
	var row []spmv.Entry
	var positive, total, span, reach float64
	slacks, least, largest := make([]float64, samples), math.MaxFloat64, 0.0
	for k := range samples {
		i := int(random.NewStream(0, 4).Bits(k) % uint64(a.Dim()))
		if row = entries.AppendRow(row[:0], a, i, a.Dim()); len(row) == 0 {
			continue
		}
		var own, others, plus float64
		for _, e := range row {
			if int(e.Col) == i {
				own = e.Val
			} else {
				others, plus = others+math.Abs(e.Val), plus+max(e.Val, 0)
			}
		}
		if f.Dominance = max(f.Dominance, others/max(own, 1e-300)); others > 0 {
			positive, total = positive+plus/others, total+1
			least, largest = min(least, max(own, 1e-300)), max(largest, own)
		}
		slacks[k] = max(0, 1-others/max(own, 1e-300))
		reach = max(reach, float64(i-int(row[0].Col)), float64(int(row[len(row)-1].Col)-i))
		length, span = length+float64(len(row)), span+float64(row[len(row)-1].Col-row[0].Col+1)
	}
	f.Positive, f.Band, f.Contrast = positive/max(total, 1), span <= 1.1*length, max(largest/least, 1)
	slices.Sort(slacks)
	f.Crossing, f.Slack = f.N/(reach+1), slacks[3*samples/4]
	return length / float64(samples)
}

// denseCondition guesses the condition number of a dense matrix scaled to a unit
// diagonal: the largest eigenvalue from a few rows, and the least from a few submatrices.
func denseCondition(a entries.Matrix, diag []float64) float64 {
	n, scale, largest := len(diag), factor.InverseRoots(diag), 1.0
	centres := []int{0, n / 2, n - 1}
	rows := mem.Vectors(len(centres), n)
	entries.ReadRows(rows, a, centres)
	for k, row := range rows {
		simd.Mul(row, row, scale)
		simd.Scale(row, scale[centres[k]], row)
		row[centres[k]] = 0
		var sum float64
		for _, v := range row {
			sum += v
		}
		square := simd.Dot(row, row)
		largest = max(largest, 1+math.Abs(sum), 1+square+2*math.Sqrt(square))
	}
	return largest / max(lowrank.LeastEigenvalueBound(a, diag), 1e-16)
}
