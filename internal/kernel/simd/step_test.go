package simd

import (
	"math"
	"slices"
	"testing"

	"github.com/flexquad/flexquad/internal/testkit/check"
)

func init() {
	kernels["Step"] = func(r *rig, n int) (got, want []float64) {
		m, lo := 1+r.rng.IntN(4), r.rng.IntN(n/4+1)
		s := Step{Coef: r.vector(m), Dirs: r.vectors(m, n), Images: r.vectors(m, n), X: r.vector(n), Scale: 3}
		s.Move = s.Dirs[m-1]
		s.Image = s.Images[m-1]
		s.G = r.vector(n)
		if m > 1 {
			s.G = s.Dirs[0]
		}
		move := make([]float64, n)
		image := make([]float64, n)
		g := slices.Clone(s.G)
		x := slices.Clone(s.X)
		addPlain(move, s.Coef, s.Dirs, lo)
		addPlain(image, s.Coef, s.Images, lo)
		addPlain(g, []float64{-1}, [][]float64{image}, lo)
		addPlain(x, []float64{3}, [][]float64{move}, lo)
		square, refused := s.Take(lo, n)
		return slices.Concat(s.Move[lo:], s.Image[lo:], s.G, s.X, []float64{square, refused}),
			slices.Concat(move[lo:], image[lo:], g, x, []float64{check.Dot(g[lo:], g[lo:]), 0})
	}
}

func TestAStepKeepsXFinite(t *testing.T) {
	check.Tiers(t, func(t *testing.T) {
		const n = 1100
		for _, bad := range []int{0, 13, 600, n - 1} {
			filled := func(v float64) []float64 { return slices.Repeat([]float64{v}, n) }
			d := filled(1)
			d[bad] = math.MaxFloat64
			s := Step{
				Coef: []float64{1}, Dirs: [][]float64{d}, Images: [][]float64{filled(1)},
				Move: d, Image: filled(0), G: filled(3), X: filled(5), Scale: 2,
			}
			want, y := filled(7), filled(5)
			want[bad] = 5
			if square, refused := s.Take(0, n); square != 4*n || refused != 1 || Advance(y, 2, d) != 1 {
				t.Errorf("element %d: got %v and %v", bad, square, refused)
			}
			check.Close(t, "x", slices.Concat(s.X, y), slices.Concat(want, want), 0)
		}
	})
}
