package lowrank

import (
	"testing"

	"github.com/flexquad/flexquad/internal/assemble"
	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/internal/testkit/check"
)

// A kernel that is only fairly smooth gains a little from every column. A trial
// that cannot reach the noise must say so, since the model takes any success for a good one.
func TestATrialThatGivesUpIsNotComplete(t *testing.T) {
	const n, noise = 2000, 1e-3
	rng := check.Rand(1)
	points := make([][]float64, n)
	for i := range points {
		points[i] = []float64{rng.Float64(), rng.Float64(), rng.Float64()}
	}
	for _, c := range []struct {
		length   float64
		complete bool
	}{{1, false}, {5, true}} {
		a := check.Must(assemble.Radial(assemble.Matern32, c.length).Matrix(points, noise))
		diag := make([]float64, n)
		a.Diagonal(diag)
		p := check.Must(Try(resource.NewBudget(t.Context(), 0), a, diag, 100, MaxRank(n)))
		if p.Complete() != c.complete {
			t.Errorf("with a length of %g, it is complete: %v, at rank %d with %.2g unexplained", c.length, p.Complete(), p.Rank(), p.Unexplained())
		}
	}
}
