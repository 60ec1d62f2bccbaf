package strategy

import (
	"math"
	"testing"

	"github.com/flexquad/flexquad/internal/driver"
	"github.com/flexquad/flexquad/internal/engine"
	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/internal/strategy/choice"
	"github.com/flexquad/flexquad/internal/strategy/cost"
	"github.com/flexquad/flexquad/internal/strategy/features"
	"github.com/flexquad/flexquad/internal/strategy/setup"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/internal/testkit/systems"
	"github.com/flexquad/flexquad/sparse"
)

func TestAKeptPreconditionerIsLeftOnceItIsWorn(t *testing.T) {
	const setupTime = 10
	mustLeave := func(r *reuse) bool {
		var situation choice.Situation
		r.review(&situation, new(setup.Builder), setupTime)
		return math.IsInf(situation.MaxCost, 1)
	}
	var r reuse
	for k, spent := range []float64{5, 6, 8, 10} {
		r.nextMatrix(spent, true)
		if worn := k == 3; mustLeave(&r) != worn { // The mean with the set-up is then 39/4.
			t.Errorf("after matrix %d: %+v", k, r)
		}
	}

	r.rebuilt()
	r.nextMatrix(5, true)
	r.noteFailure()
	rebuilds := 0
	for ; mustLeave(&r); rebuilds++ {
		r.rebuilt()
		r.nextMatrix(5, true)
	}
	if rebuilds != 6 {
		t.Errorf("%d rebuilds after a failure on the first new matrix", rebuilds)
	}
}

func TestAFunctionsHistoryIsTriedOnce(t *testing.T) {
	const n = 2000
	slow, quick := choice.Pace{Iterations: 4000, RecentGain: 0.1}, choice.Pace{Iterations: 4000, RecentGain: 3}
	var w functionWatch
	for k, c := range []struct {
		pace    choice.Pace
		digits  float64
		changes bool
		kept    bool
	}{
		{quick, 2, false, false},
		{slow, 6, true, true},
		{quick, 6, false, true},
		{slow, 6, true, false},
		{slow, 6, false, false},
	} {
		if reason := w.review(n, c.pace, c.digits); (reason != "") != c.changes || w.keepsHistory() != c.kept {
			t.Errorf("review %d: %q, and the history is in state %d", k, reason, w.history)
		}
	}
}

func TestAStageTakesOnlyAShareOfTheMemory(t *testing.T) {
	f := &features.Features{Storage: features.Dense, N: 2000, Entries: 2e6}
	for _, limit := range []int64{300_000, 3e6, 30e6} {
		m := memory{limit: limit}
		var stage engine.Stage
		m.share(m.budget(t.Context(), f), f, &stage)
		vectors := vectorsPerMember*(stage.MaxGroup-1) + vectorsPerStep*stage.MaxHistory
		if bytes := 8 * f.N * float64(vectors); bytes > float64(limit)/2 || (limit == 30e6 && stage.MaxGroup < 8) {
			t.Errorf("a limit of %d gives %+v", limit, stage)
		}
	}
}

func TestDominanceIsReadFromTheEntries(t *testing.T) {
	tridiagonal := func(diagonal, tie, lastTie float64) *sparse.Sym {
		const n = 9000
		b := sparse.NewBuilder(n)
		for i := range n {
			b.Add(i, i, diagonal)
			if i > 0 && i < n-1 {
				b.AddSym(i-1, i, tie)
			}
		}
		b.AddSym(n-1, 17, lastTie)
		return check.Must(b.Build())
	}
	for name, c := range map[string]struct {
		a    *sparse.Sym
		want driver.Dominance
	}{
		"diffusion":            {tridiagonal(2, -1, 0), driver.Dominance{NonPositive: true}},
		"one positive entry":   {tridiagonal(2, -1, 1e-9), driver.Dominance{}},
		"a mass matrix":        {tridiagonal(4, 1, 0), driver.Dominance{Margin: 0.5}},
		"one row with a third": {tridiagonal(4, 1, -1), driver.Dominance{Margin: 0.25}},
		"a beam":               {systems.SquaredChain(100), driver.Dominance{}},
	} {
		entries := matrixEntries{builder: check.Must(setup.New(c.a, nil))}
		if got := entries.Dominance(); got != c.want {
			t.Errorf("%s: %+v, want %+v", name, got, c.want)
		}
	}
}

func TestAFactorIsBuiltOnlyWithinItsAllowance(t *testing.T) {
	a := systems.Ground([]int{60, 60}, func([]int) float64 { return 1 })
	for name, c := range map[string]struct {
		budget resource.Budget
		time   float64
		want   bool
	}{
		"room and time": {resource.Unlimited, trifling, true},
		"no time":       {resource.Unlimited, 1e3, false},
		"no room":       {resource.NewBudget(t.Context(), 100_000), trifling, false},
	} {
		all := candidates{Builder: check.Must(setup.New(a, nil)), model: cost.Fitted()}
		built, ok, err := all.factorWithin(c.budget, c.time)
		if err != nil || ok != c.want || (built.Factor != nil) != c.want {
			t.Errorf("%s: %v, %v", name, ok, err)
		}
	}
}
