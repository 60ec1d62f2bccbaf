package spmv_test

import (
	"reflect"
	"slices"
	"testing"

	"github.com/flexquad/flexquad/internal/assemble"
	"github.com/flexquad/flexquad/internal/matrix/components"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/internal/testkit/systems"
	"github.com/flexquad/flexquad/sparse"
)

// The search of a dense matrix reads every entry, and takes no short cut.
func TestTheSearchFindsTheComponentsThatADenseOneDoes(t *testing.T) {
	const n, pieces = 700, 5
	for seed := range 40 {
		rng := check.Rand(seed)
		b := sparse.NewBuilder(n)
		for i := range n {
			b.Add(i, i, 0)
		}
		width := seed % 4 // of a band with gaps
		share := 0.4 + 0.6*rng.Float64()
		for i := range n {
			for j := max(i-width, i-i%(n/pieces)); j < i; j++ {
				if rng.Float64() < share {
					assemble.Join(b, i, j, 1)
				}
			}
		}
		for range rng.IntN(n) {
			i := rng.IntN(n)
			j := i - i%(n/pieces) + rng.IntN(n/pieces)
			assemble.Join(b, i, j, float64(rng.IntN(3))) // A stored zero joins nothing.
		}
		for range seed % 3 {
			i := rng.IntN(n)
			b.Add(i, i, 1)
		}

		a := check.Must(b.Build())
		got, want := components.SearchOf(a, false)(), components.OfDense(n, a.At, nil)
		if want == nil || !reflect.DeepEqual(got, want) {
			t.Errorf("seed %d: the components differ", seed)
		}
	}
}

// Each part is a random tree with further ties, and the numbers are shuffled. Only part 0 is grounded.
func TestThreadsShareTheSearch(t *testing.T) {
	const n, parts = 60_000, 7
	for _, threads := range []int{1, 3, 16, 64} {
		rng := check.Rand(threads)
		number := systems.Order(rng, n)
		b := sparse.NewBuilder(n)
		b.Add(int(number[0]), int(number[0]), 1)
		for i := parts; i < n; i++ {
			for range 1 + threads%4*3 {
				assemble.Join(b, int(number[i]), int(number[i%parts+parts*rng.IntN(i/parts)]), 1)
			}
		}
		restore := check.UseThreads(threads)
		found := components.SearchOf(check.Must(b.Build()), false)()
		restore()

		labels := slices.Repeat([]int32{components.Ground}, n)
		for _, run := range found.Runs {
			for i := run.Lo; i < run.Hi; i++ {
				labels[i] = run.Component
			}
		}
		for i, row := range number {
			if labels[row] != labels[number[i%parts]] || (labels[row] == components.Ground) != (i%parts == 0) {
				t.Fatalf("%d threads: row %d has the label %d", threads, row, labels[row])
			}
		}
		if len(found.Sizes) != parts-1 {
			t.Errorf("%d threads find %d components", threads, len(found.Sizes))
		}
	}
}
