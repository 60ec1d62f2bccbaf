package csr_test

import (
	"slices"
	"testing"

	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/internal/testkit/systems"
)

func TestTransposeAndPermuteMoveEachEntry(t *testing.T) {
	for seed := range 40 {
		rng := check.Rand(seed)
		wide := systems.Table(rng, 1+rng.IntN(300), 1+rng.IntN(300), 6)
		square := systems.Graph(rng, 1+rng.IntN(300), 6)
		order := systems.Order(rng, len(square))
		checkEntries(t, systems.Compress(wide).Transpose(), func(i, j int) float64 { return wide[j][i] })
		checkEntries(t, check.Must(systems.Compress(square).Permute(resource.Unlimited, order)), func(i, j int) float64 {
			return square[order[i]][order[j]]
		})
	}
}

// checkEntries fails t unless m has the entries want, with each row in order.
func checkEntries(t *testing.T, m *csr.Matrix, want func(i, j int) float64) {
	t.Helper()
	for i, row := range systems.Expand(m) {
		if !slices.IsSorted(m.Columns(i)) {
			t.Fatalf("row %d has the columns %v", i, m.Columns(i))
		}
		for j, v := range row {
			if v != want(i, j) {
				t.Fatalf("entry (%d,%d) is %v, want %v", i, j, v, want(i, j))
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
	order := check.Must(systems.Compress(a).BreadthFirst(resource.Unlimited, 1))
	byDistance := func(i, j int32) int { return int(i/cols+i%cols) - int(j/cols+j%cols) }
	if !slices.IsSortedFunc(order, byDistance) {
		t.Errorf("%v is not in order of distance from the corner", order)
	}
	slices.Sort(order)
	if !slices.Equal(order, systems.Order(nil, rows*cols)) {
		t.Errorf("%v is not a permutation", order)
	}
}

func TestThreadsShareACountingSort(t *testing.T) {
	const rows, cols = 150_000, 20_000
	for _, reach := range []int{10, cols} {
		rng := check.Rand(reach)
		m := &csr.Matrix{Pattern: csr.Pattern{Rows: rows, Cols: cols, Ptr: []int32{0}}}
		groups, want := make([]int32, rows), make([][]int32, cols)
		for i := range int32(rows) {
			groups[i] = -1
			if rng.IntN(10) > 0 {
				groups[i] = int32((int(i)/8 + rng.IntN(reach)) % cols)
				want[groups[i]] = append(want[groups[i]], i)
				m.Col, m.Val = append(m.Col, groups[i]), append(m.Val, float64(i))
			}
			m.Ptr = append(m.Ptr, int32(len(m.Col)))
		}
		for _, threads := range []int{1, 4, 64} {
			restore := check.UseThreads(threads)
			members, transpose := csr.Members(groups, cols), m.Transpose()
			restore()
			for j := range cols {
				columns, vals := transpose.Row(j)
				valuesFollow := slices.EqualFunc(columns, vals, func(i int32, v float64) bool { return float64(i) == v })
				if !slices.Equal(members.Columns(j), want[j]) || !slices.Equal(columns, want[j]) || !valuesFollow {
					t.Fatalf("%d threads: row %d is wrong", threads, j)
				}
			}
		}
	}
}
