package spmv_test

import (
	"reflect"
	"testing"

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
					systems.Join(b, i, j, 1)
				}
			}
		}
		for range rng.IntN(n) {
			i := rng.IntN(n)
			j := i - i%(n/pieces) + rng.IntN(n/pieces)
			systems.Join(b, i, j, float64(rng.IntN(3))) // A stored zero joins nothing.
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
