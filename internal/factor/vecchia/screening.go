package vecchia

import (
	"cmp"
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/base/random"
	"github.com/flexquad/flexquad/internal/base/topk"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/matrix/entries"
)

// Leak measures how well a row's nearest neighbours screen it from the others: by
// how much four times as many reduce its conditional variance, as a logarithm and
// over a sample of rows. The iterations with the factor grow with it.
func Leak(a entries.Matrix, diag []float64) float64 {
	const samples, many = 8, 4 * DefaultNeighbours
	n, s := len(diag), newSchur(a, diag, nil)
	centres := make([]int, samples)
	for k := range centres {
		centres[k] = int(random.NewStream(0, 3).Bits(k) % uint64(n))
	}
	rows, leaks := mem.Vectors(samples, n), make([]float64, samples)
	entries.ReadRows(rows, a, centres)
	entries.Runner(a)(par.Func(func(k int) {
		nearest, mean := topk.New(make([]topk.Item, many)), 0.0
		for j, v := range rows[k] {
			if j != centres[k] {
				nearest.Offer(math.Abs(v)*s.scale[j], int32(j))
				mean += math.Abs(v) * s.scale[j] / float64(n)
			}
		}
		items := nearest.Items()
		slices.SortFunc(items, func(a, b topk.Item) int { return cmp.Compare(a.Value, b.Value) })
		own := 1 / s.scale[centres[k]]
		if leaks[k] = 1; len(items) == 0 || own-items[len(items)-1].Value > 0.8*(own-mean) {
			return // no row is much nearer than any other
		}
		var chosen []int32
		for _, item := range items {
			chosen = append(chosen, item.Index)
		}
		chosen = append(chosen, int32(centres[k]))
		var r regression
		all, few := make([]float64, len(chosen)), make([]float64, min(len(chosen), DefaultNeighbours+1))
		if r.solve(all, s, chosen) == nil && r.solve(few, s, chosen[len(all)-len(few):]) == nil {
			leaks[k] = 2 * math.Log(all[len(all)-1]/few[len(few)-1])
		}
	}), samples)
	return simd.Dot(leaks, ones) / samples
}
