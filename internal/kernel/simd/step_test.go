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
	// Only a few entries are ±1, so that the solution stays small.
	kernels["Triangle"] = func(r *rig, n int) (got, want []float64) {
		for _, backward := range []bool{false, true} {
			at := func(k int) int {
				if backward {
					return n - 1 - k
				}
				return k
			}
			t := Triangle{Near: r.vector(n), End: []int32{0}}
			y := r.vector(n)
			rhs := r.vector(n)
			w := r.vector(n)
			plain := make([]float64, n)
			for k := range n {
				i := at(k)
				plain[i] = rhs[i]
				if backward {
					plain[i] *= w[i]
				}
				t.Near[k] = 0
				if k%5 != 0 {
					t.Near[k] = -1
					plain[i] += plain[at(k-1)]
				}
				for range r.rng.IntN(4) * min(k/5, 1) {
					j := at(5 * r.rng.IntN(min(k/5, 3)))
					t.Col, t.Val = append(t.Col, int32(j)), append(t.Val, 1)
					plain[i] -= plain[j]
				}
				t.End = append(t.End, int32(len(t.Col)))
			}
			if backward {
				copy(y, rhs)
				t.Backward(y, w)
			} else {
				t.Forward(y, rhs)
			}
			got, want = append(got, y...), append(want, plain...)
		}
		return got, want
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
