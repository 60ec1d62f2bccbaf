package simd

import (
	"slices"
	"testing"

	"github.com/flexquad/flexquad/internal/testkit/check"
)

func TestPanel8AndExceeding(t *testing.T) {
	check.Tiers(t, func(t *testing.T) {
		for n := 0; n <= 64; n++ {
			rng := check.Rand(n)
			x, bound := check.Ints(rng, n), check.Ints(rng, n)
			if got, want := Exceeding(x, 0.5, bound), exceedingGo(x, 0.5, bound); got != want {
				t.Fatalf("length %d: got %b, want %b", n, got, want)
			}
			if n == 0 {
				continue
			}
			a := check.Ints(rng, 8*(n+3))
			v := check.Ints(rng, 8*n+64)
			y := check.Ints(rng, 8*n+64)
			want := slices.Clone(y)
			panel8Go(a, n+3, v[:8*n], want, (*[64]float64)(v), (*[64]float64)(want))
			Panel8(a, n+3, v[:8*n], y, (*[64]float64)(v), (*[64]float64)(y))
			if !slices.Equal(y, want) {
				t.Fatalf("Panel8 is wrong for %d columns", n)
			}
		}
	})
}
