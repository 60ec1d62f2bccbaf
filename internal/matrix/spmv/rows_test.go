package spmv_test

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/flexquad/flexquad/internal/matrix/spmv"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/sparse"
)

// mixed returns a matrix with diagonals that have gaps, scattered entries
// and empty rows. It also gives each row's entries by their columns.
func mixed(rng *rand.Rand, n int) (*spmv.Matrix, []map[int32]float64) {
	rows := make([]map[int32]float64, n)
	for i := range rows {
		rows[i] = map[int32]float64{}
	}
	inRuns, scattered := rng.Float64(), rng.Float64()
	for i := range n {
		for j, chance := range map[int]float64{i: 0.9, i / 2: scattered, i * 7 % n: scattered, (i + 1) % n: inRuns, (i + 9) % n: inRuns} {
			if draw := check.Rand(i*n + j); draw.Float64() < chance {
				v := float64((i+j)%5 + 1)
				rows[i][int32(j)], rows[j][int32(i)] = v, v
			}
		}
	}

	ptr := []int{0}
	var cols []int
	var vals []float64
	for _, row := range rows {
		for _, j := range slices.Sorted(maps.Keys(row)) {
			cols = append(cols, int(j))
			vals = append(vals, row[j])
		}
		ptr = append(ptr, len(cols))
	}
	return (*spmv.Matrix)(check.Must(sparse.NewCSR(n, ptr, cols, vals))), rows
}

func TestEveryWayToReadARowGivesItsEntries(t *testing.T) {
	for seed, n := range []int{1, 7, 8, 9, 64, 255, 300, 1000, 4096, 4097, 9001} {
		m, rows := mixed(check.Rand(seed), n)
		view := check.Must(m.CSR())
		diag := slices.Repeat([]float64{-1}, n)
		m.Diagonal(diag)

		for i, want := range rows {
			cols, vals := view.Row(i)
			got := map[int32]float64{}
			for e, j := range cols {
				got[j] = vals[e]
			}
			if len(cols) != len(want) || !maps.Equal(got, want) {
				t.Fatalf("n = %d: row %d is %v, want %v", n, i, got, want)
			}
			if !slices.Equal(m.Columns(i), slices.Sorted(maps.Keys(want))) {
				t.Fatalf("n = %d: row %d has the columns %v, want those of %v", n, i, m.Columns(i), want)
			}
			if diag[i] != want[int32(i)] {
				t.Fatalf("n = %d: diagonal entry %d is %v, want %v", n, i, diag[i], want[int32(i)])
			}
		}
	}
}
