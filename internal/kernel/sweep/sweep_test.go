package sweep

import (
	"slices"
	"testing"

	"github.com/flexquad/flexquad/internal/testkit/check"
)

func run(n int, x, w []float64) []float64 {
	p := New(n, 1, 1)
	y := make([]float64, n)
	z := make([]float64, n)
	out := make([]float64, 5)
	both := [][]float64{y, z}
	p.Set(both, []float64{1, 0, 2, -1}, [][]float64{x, w})
	p.Add(both[:1], []float64{2}, both[1:])
	p.Scale(z, 3, z)
	p.Mul(y, w, y)
	p.Advance(out[4:], z, 2, x)
	p.Dots(out, both, [][]float64{x, w})
	p.Run()
	return slices.Concat(y, z, out)
}

func TestAPassMatchesPlainLoops(t *testing.T) {
	for _, n := range []int{0, 1, 9, 1025, Long - 1, Long + 3, 300_001} {
		rng := check.Rand(n)
		x := check.Ints(rng, n)
		w := check.Ints(rng, n)
		y := make([]float64, n)
		z := make([]float64, n)
		for i := range x {
			y[i], z[i] = w[i]*(5*x[i]-2*w[i]), 8*x[i]-3*w[i]
		}
		sums := []float64{check.Dot(y, x), check.Dot(y, w), check.Dot(z, x), check.Dot(z, w), 0}
		check.Close(t, "integers", run(n, x, w), slices.Concat(y, z, sums), 0)
		x, w = check.Normals(rng, n), check.Normals(rng, n)
		check.SameBits(t, func() []float64 { return run(n, x, w) })
	}
}
