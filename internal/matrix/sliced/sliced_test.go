package sliced_test

import (
	"testing"

	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/matrix/sliced"
	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/internal/testkit/systems"
)

// Few columns give narrow steps, and many give wide ones.
func TestProductsAreExactOnIntegers(t *testing.T) {
	check.Tiers(t, func(t *testing.T) {
		for seed := range 60 {
			rng := check.Rand(seed)
			rows, cols := 1+rng.IntN(200), 1+rng.IntN([]int{30, 90, 900}[seed%3])
			a := systems.Table(rng, rows, cols, float64(seed%9))
			vector := func(n int) []float32 {
				v := sliced.Vector(n)
				for i, x := range check.Ints(rng, n) {
					v[i] = float32(x)
				}
				return v
			}
			source := sliced.Source{
				Matrix:       systems.Compress(a),
				RowScale:     check.Ints(rng, rows),
				ColScale:     check.Ints(rng, cols),
				SkipDiagonal: seed%2 == 0,
			}
			terms := simd.Terms{
				Dst:   vector(rows),
				Alpha: 2, U: vector(rows),
				Beta: -3, V: vector(rows),
				Gamma: 0.5, X: vector(cols),
			}
			new(sliced.Product).Run(check.Must(sliced.New(resource.Unlimited, source)), terms)
			for i, row := range a {
				want := float64(2*terms.U[i] - 3*terms.V[i])
				for j, v := range row {
					if i != j || !source.SkipDiagonal {
						want += 0.5 * source.RowScale[i] * v * source.ColScale[j] * float64(terms.X[j])
					}
				}
				if float64(terms.Dst[i]) != want {
					t.Fatalf("seed %d: row %d is %v, want %v", seed, i, terms.Dst[i], want)
				}
			}
		}
	})
}
