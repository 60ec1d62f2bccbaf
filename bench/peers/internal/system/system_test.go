package system

import (
	"math"
	"testing"

	"github.com/flexquad/flexquad/bench"
	"github.com/flexquad/flexquad/internal/testkit/check"
)

func TestOnlyASolutionPassesTheCheck(t *testing.T) {
	for _, name := range []string{"paper", "beam"} {
		p := check.Must(bench.Named(name, 100, 1))
		x := check.Normals(check.Rand(1), len(p.B))
		p.A.MulVec(p.B, x)
		saved := New(p)
		folder := t.TempDir()
		check.OK(t, saved.Save(folder))

		s := check.Must(Load(folder))
		if s.Digest() != saved.Digest() {
			t.Errorf("%s changed on its way through the folder", name)
		}
		check.OK(t, s.Check("solve", x, 1))
		check.Error(t, s.Check("solve", nil, 1), "numbers")
		for _, wrong := range []float64{x[0] + 0.01, 1e30, math.Inf(1), math.NaN()} {
			x[0] = wrong
			check.Error(t, s.Check("solve", x, 10), "off by")
		}
	}
}
