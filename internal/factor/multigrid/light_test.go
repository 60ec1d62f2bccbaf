package multigrid_test

import (
	"math"
	"slices"
	"testing"

	"github.com/flexquad/flexquad/internal/factor/multigrid"
	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/internal/testkit/check"
)

func (s *system) hierarchy(opts multigrid.Options) *multigrid.Hierarchy {
	part := s.part(0, s.a.Rows)
	return check.Must(multigrid.New(resource.Unlimited, part.A, part.Diag, opts))
}

var light = multigrid.Options{Light: true}

func TestALightHierarchyTakesAtMostThreeTimesTheIterations(t *testing.T) {
	sizes := []int{4000, 64000}
	if testing.Short() {
		sizes = sizes[:1]
	}
	for _, name := range []string{"poisson", "plane", "jumps", "anisotropic", "triangles", "tetrahedra"} {
		for _, n := range sizes {
			s := named(name, n)
			s.b = slices.Repeat([]float64{1}, s.a.Rows) // A smooth load is the hardest for it.
			full := s.iterations(s.serial())
			if got := s.iterations(s.hierarchy(light)); got > 3*full || got <= full {
				t.Errorf("%s with %d unknowns: %d iterations, and %d with every level smoothed", name, n, got, full)
			}
		}
	}
}

func TestALightCycleIsSymmetricAndRepeats(t *testing.T) {
	s := named("triangles", 20000)
	n := s.a.Rows
	h := s.hierarchy(light)
	u, v := check.Normals(check.Rand(1), n), check.Normals(check.Rand(2), n)
	mu, mv := make([]float64, n), make([]float64, n)
	h.Apply(mu, u)
	h.Apply(mv, slices.Repeat([]float64{math.NaN()}, n)) // which must leave nothing behind
	if count := check.Mallocs(func() { h.Apply(mv, v) }); count != 0 {
		t.Errorf("%d allocations", count)
	}
	size := math.Sqrt(check.Dot(u, mu) * check.Dot(v, mv))
	if gap := math.Abs(check.Dot(v, mu)-check.Dot(u, mv)) / size; !(gap < 1e-4) {
		t.Errorf("the asymmetry is %.1e", gap)
	}
	check.SameBits(t, func() []float64 {
		s.hierarchy(light).Apply(mu, u)
		return slices.Clone(mu)
	})
}

func TestALightLayoutDoesNotWeakenAFullHierarchy(t *testing.T) {
	s := named("poisson", 27000)
	reused := s.hierarchy(multigrid.Options{Reuse: s.hierarchy(light).Layout()})
	got, want := make([]float64, s.a.Rows), make([]float64, s.a.Rows)
	reused.Apply(got, s.b)
	s.serial().Apply(want, s.b)
	check.Close(t, "the cycle", got, want, 0)
}
