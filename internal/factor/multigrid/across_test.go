package multigrid_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/factor/multigrid"
	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/internal/testkit/systems"
	"github.com/flexquad/flexquad/internal/testkit/team"
	"github.com/flexquad/flexquad/sparse"
)

// unevenCuts has empty ranks first, last and between, a rank of one row, and borders that cut through nodes.
func (s *system) unevenCuts() []int {
	n := s.a.Rows
	return []int{0, 0, 1, n/9*3 + 1, n/9*3 + 1, n/6*3 + 2, n, n}
}

// rescaled returns the system in other units or signs.
func (s *system) rescaled(factor func() float64) *system {
	scale := make([]float64, s.a.Rows)
	for i := range scale {
		scale[i] = factor()
		s.diag[i] *= scale[i] * scale[i]
		s.b[i] *= scale[i]
	}
	s.a.Scale(scale)
	return s
}

// disconnected returns two grids whose rows alternate, with some unknowns that are tied to nothing.
func disconnected() *system {
	const parts = 3
	grid := named("plane", 2500).a
	b := sparse.NewBuilder(parts * grid.Rows)
	for i := range grid.Rows {
		cols, vals := grid.Row(i)
		for k, j := range cols {
			b.Add(parts*i, parts*int(j), vals[k])
			b.Add(parts*i+1, parts*int(j)+1, 1e3*vals[k])
		}
		b.Add(parts*i+2, parts*i+2, 1)
	}
	return newSystem(check.Must(b.Build()), check.Normals(check.Rand(1), parts*grid.Rows), nil)
}

func TestRanksTakeAboutAsManyIterationsAsOneProcess(t *testing.T) {
	rng := check.Rand(1)
	unaided := named("beam", 6000)
	unaided.modes = nil
	repeated := named("beam", 6000)
	repeated.modes = append(repeated.modes, repeated.modes[2], make([]float64, repeated.a.Rows))
	given := named("plane", 10000)
	given.modes = [][]float64{slices.Repeat([]float64{1}, given.a.Rows)}
	for name, s := range map[string]*system{
		"poisson":          named("poisson", 27000),
		"jumps":            named("jumps", 64000),
		"anisotropic":      named("anisotropic", 10000),
		"no locality":      named("triangles", 10000),
		"hubs":             named("network", 10000),
		"elasticity":       named("beam", 6000),
		"without modes":    unaided,
		"dependent modes":  repeated,
		"one mode":         given,
		"disconnected":     disconnected(),
		"mixed signs":      named("plane", 10000).rescaled(func() float64 { return math.Copysign(1, rng.NormFloat64()) }),
		"mixed units":      named("plane", 10000).rescaled(func() float64 { return math.Exp(rng.NormFloat64()) }),
		"only factored":    named("plane", 200),
		"nothing to group": newSystem(systems.Smoother(1000, 1e-3), check.Normals(rng, 1000), nil),
	} {
		if testing.Short() && len(s.a.Val) > 100_000 {
			continue
		}
		alone := s.iterations(s.serial())
		for _, cuts := range [][]int{s.evenCuts(2), s.evenCuts(16), s.unevenCuts()} {
			if got := s.iterations(s.spread(t, cuts)); 10*got > 13*alone {
				t.Errorf("%s on %d ranks: %d iterations, and %d alone", name, len(cuts)-1, got, alone)
			}
		}
	}
}

func TestRanksRenumberTheirOwnRows(t *testing.T) {
	const half = 200 * 200
	s := named("plane", 2*half)
	order := systems.Order(check.Rand(1), half)
	for i := half; i < s.a.Rows; i++ {
		order = append(order, int32(i))
	}
	shuffled := s.permuted(order)
	alone := s.iterations(s.serial())
	if got := shuffled.iterations(shuffled.spread(t, []int{0, half, s.a.Rows})); 10*got > 13*alone {
		t.Errorf("%d iterations, and %d alone", got, alone)
	}
}

func TestACycleAcrossRanksIsSymmetricAndRepeats(t *testing.T) {
	for _, name := range []string{"triangles", "beam"} {
		s := named(name, 6000)
		n := s.a.Rows
		h := s.spread(t, s.unevenCuts())
		u, v := check.Normals(check.Rand(1), n), check.Normals(check.Rand(2), n)
		mu, mv := make([]float64, n), make([]float64, n)
		h.Apply(mu, u)
		h.Apply(mv, slices.Repeat([]float64{math.NaN()}, n)) // which must leave nothing behind
		h.Apply(mv, v)
		size := math.Sqrt(check.Dot(u, mu) * check.Dot(v, mv))
		if gap := math.Abs(check.Dot(v, mu)-check.Dot(u, mv)) / size; !(gap < 1e-4) {
			t.Errorf("%s: the asymmetry is %.1e", name, gap)
		}
		check.SameBits(t, func() []float64 {
			s.spread(t, s.unevenCuts()).Apply(mu, u)
			return slices.Clone(mu)
		})
	}
}

// A slab's border is the same whatever the number of slabs, and so must its traffic be.
func TestACycleTalksToNeighbours(t *testing.T) {
	traffic := func(size int) (messages, bytes int) {
		a := systems.Ground([]int{20, 20, 30 * size}, func([]int) float64 { return 1 })
		s := newSystem(a, check.Normals(check.Rand(1), a.Dim()), nil)
		h := s.spread(t, s.evenCuts(size))
		h.Apply(make([]float64, a.Dim()), s.b)
		if sums := h.traffic[0].Sums; sums > 1 {
			t.Errorf("%d sums in a cycle", sums)
		}
		return h.busiest()
	}
	fewMessages, fewBytes := traffic(4)
	messages, bytes := traffic(16)
	if messages > 2*fewMessages || 10*bytes > 12*fewBytes {
		t.Errorf("%d messages of %d bytes on 16 ranks, and %d of %d on 4", messages, bytes, fewMessages, fewBytes)
	}
}

// setUp returns each rank's error. prepare may spoil a rank's member or part, and gives its budget.
func (s *system) setUp(cuts []int, prepare func(*team.Member, *multigrid.Part) resource.Budget) []error {
	errs := make([]error, len(cuts)-1)
	team.Run(len(errs), func(m *team.Member) {
		part := s.part(cuts[m.Rank()], cuts[m.Rank()+1])
		budget := prepare(m, &part)
		_, err := multigrid.NewAcross(budget, m, part)
		errs[m.Rank()] = errors.Join(err, m.Sum(nil))
	})
	return errs
}

// allFail reports whether the ranks have failed, and checks that all or none have, with an error of the given kind.
func allFail(t *testing.T, errs []error, kind error) bool {
	t.Helper()
	for _, err := range errs {
		if errors.Is(err, kind) != (errs[0] != nil) {
			t.Fatalf("want %v on all ranks or none: %v", kind, errs)
		}
	}
	return errs[0] != nil
}

// A countdown is a context that is cancelled once it has been asked so many times.
type countdown struct {
	context.Context
	allowed int
	asked   atomic.Int64
}

func (c *countdown) Err() error {
	if c.asked.Add(1) > int64(c.allowed) {
		return context.Canceled
	}
	return nil
}

func TestOneRanksFaultEndsTheSetUpOnAll(t *testing.T) {
	const guilty = 2
	for _, s := range []*system{named("triangles", 4000), named("beam", 2000)} {
		cuts := s.unevenCuts()
		// Each fault comes later and later, until the set-up is over before it.
		for kind, spoil := range map[error]func(m *team.Member, when int) resource.Budget{
			team.ErrBroken: func(m *team.Member, when int) resource.Budget {
				m.FailAt = when + 1
				return resource.Unlimited
			},
			context.Canceled: func(_ *team.Member, when int) resource.Budget {
				return resource.NewBudget(&countdown{Context: t.Context(), allowed: when}, 0)
			},
			fault.ErrTooLarge: func(_ *team.Member, when int) resource.Budget {
				return resource.NewBudget(t.Context(), 1<<(when+10))
			},
		} {
			when := 0
			prepare := func(m *team.Member, _ *multigrid.Part) resource.Budget {
				if m.Rank() != guilty {
					return resource.Unlimited
				}
				return spoil(m, when)
			}
			for allFail(t, s.setUp(cuts, prepare), kind) {
				when++
				if testing.Short() {
					when += when / 4
				}
			}
			if when < 3 {
				t.Errorf("%v ended only %d set-ups", kind, when)
			}
		}
	}
}

func TestANaNOnOneRankEndsTheSetUpOnAll(t *testing.T) {
	s := named("poisson", 8000)
	errs := s.setUp(s.evenCuts(4), func(m *team.Member, part *multigrid.Part) resource.Budget {
		if m.Rank() == 2 {
			part.A.Val[len(part.A.Val)/2] = math.NaN()
		}
		return resource.Unlimited
	})
	if !allFail(t, errs, fault.ErrNotPositiveDefinite) {
		t.Error("no rank has failed")
	}
}
