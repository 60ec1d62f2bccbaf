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

// Leak measures how badly a row's nearest neighbours screen it from the other rows.
// It is the logarithm of the factor by which four times as many neighbours reduce the
// row's conditional variance, as a mean over a sample of rows. The greater it is, the
// more iterations the factor needs.
func Leak(a entries.Matrix, diag []float64) float64 {
	const samples = 8
	n := len(diag)
	centres := make([]int, samples)
	stream := random.NewStream(0, 3)
	for k := range centres {
		centres[k] = int(stream.Bits(k) % uint64(n))
	}
	rows := mem.Vectors(samples, n)
	entries.ReadRows(rows, a, centres)

	s := newSchur(a, diag, nil)
	leaks := make([]float64, samples)
	run := entries.Runner(a)
	run(par.Func(func(piece int) {
		var r regression
		for k := piece; k < samples; k += leakPieces {
			leaks[k] = leakAt(s, &r, centres[k], rows[k])
		}
	}), leakPieces)
	return simd.Dot(leaks, ones) / samples
}

// leakPieces is how many threads may share the samples. Each has a large workspace.
const leakPieces = 2

// LeakBytes returns about what Leak allocates for n rows.
func LeakBytes(n int) float64 {
	const perRow, perPiece = 80, 450e3
	return perRow*float64(n) + perPiece*leakPieces
}

// leakAt returns the leak of one row, given its entries.
func leakAt(s *schur, r *regression, centre int, row []float64) float64 {
	const noScreening = 1
	chosen := closeRows(s, centre, row, 4*DefaultNeighbours)
	if chosen == nil {
		return noScreening
	}
	chosen = append(chosen, int32(centre))
	closest := chosen[max(0, len(chosen)-1-DefaultNeighbours):]

	many := make([]float64, len(chosen))
	few := make([]float64, len(closest))
	if r.solve(many, s, chosen) != nil || r.solve(few, s, closest) != nil {
		return noScreening
	}
	// The last coefficient is the reciprocal of the conditional standard deviation.
	return 2 * math.Log(many[len(many)-1]/few[len(few)-1])
}

// closeRows returns the count rows that are most correlated with the centre, with the
// closest last. It returns nil if none is much closer than the mean, as in many dimensions.
func closeRows(s *schur, centre int, row []float64, count int) (rows []int32) {
	// The closest row must be within this share of the mean distance. It was chosen by measurement.
	const maxDistance = 0.8
	nearest := topk.New(make([]topk.Item, count))
	mean := 0.0
	for j, v := range row {
		if j != centre {
			closeness := math.Abs(v) * s.scale[j]
			nearest.Offer(closeness, int32(j))
			mean += closeness / float64(len(row))
		}
	}
	items := nearest.Items()
	if len(items) == 0 {
		return nil
	}
	slices.SortFunc(items, func(a, b topk.Item) int { return cmp.Compare(a.Value, b.Value) })
	own := 1 / s.scale[centre] // the centre's closeness to itself
	if closest := items[len(items)-1].Value; own-closest > maxDistance*(own-mean) {
		return nil
	}
	for _, item := range items {
		rows = append(rows, item.Index)
	}
	return rows
}
