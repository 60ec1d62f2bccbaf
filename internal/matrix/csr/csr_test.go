package csr_test

import (
	"slices"
	"testing"

	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/internal/testkit/systems"
)

func TestTransposeAndPermuteMoveEachEntry(t *testing.T) {
	for seed := range 40 {
		rng := check.Rand(seed)
		wide, square := systems.Table(rng, 1+rng.IntN(300), 1+rng.IntN(300), 6), systems.Graph(rng, 1+rng.IntN(300), 6)
		order := systems.Order(rng, len(square))
		turned, moved := systems.Compress(wide).Transpose(), systems.Compress(square).Permute(order)
		for m, want := range map[*csr.Matrix]func(i, j int) float64{
			turned: func(i, j int) float64 { return wide[j][i] },
			moved:  func(i, j int) float64 { return square[order[i]][order[j]] },
		} {
			for i, row := range systems.Expand(m) {
				for j, v := range row {
					if v != want(i, j) || j == 0 && !slices.IsSorted(m.Columns(i)) {
						t.Fatalf("seed %d: entry (%d,%d) is %v, in the columns %v", seed, i, j, v, m.Columns(i))
					}
				}
			}
		}
	}
}

func TestBreadthFirstCrossesAGrid(t *testing.T) {
	const rows, cols = 5, 9
	a := systems.Table(check.Rand(1), rows*cols, rows*cols, 0)
	grid := systems.Neumann(rows, cols).A
	for i, row := range a {
		for j := range row {
			row[j] = grid.At(i, j)
		}
	}
	order, width, depth := systems.Compress(a).BreadthFirst(1)
	if slices.Sort(order); !slices.Equal(order, systems.Order(nil, rows*cols)) || width != rows || depth != rows+cols-1 {
		t.Errorf("width %d, depth %d, order %v", width, depth, order)
	}
}
