package policy

import (
	"math"
	"slices"
	"testing"

	"github.com/flexquad/flexquad/internal/resource"
)

func mesh(n, each float64, more func(f *Facts)) *Facts {
	f := &Facts{Storage: Sparse, N: n, Entries: each * n, HasDiagonal: true, Dominance: 1, Width: math.Sqrt(n), Depth: 2 * math.Sqrt(n)}
	if more != nil {
		more(f)
	}
	return f
}

func kernel(n, leak, rank float64) *Facts {
	return &Facts{Storage: Dense, N: n, Entries: n * n / 2, HasDiagonal: true, Leak: leak, Rank: rank}
}

func TestChoose(t *testing.T) {
	const stay, plenty = Count, 1e12
	analysed := func(f *Facts) {
		f.Positive, f.Factor = 0.3, &SparseFactor{Work: 1e8, Flops: 3e9, Stored: 7e6, Bytes: 1e8, Supernodal: true}
	}
	narrow := kernel(3e3, 1, -1)
	narrow.Slowdown = 2
	for name, c := range map[string]struct {
		facts                *Facts
		jacobi, sides, bytes float64
		want                 Candidate
		probe                bool
	}{
		"a mass matrix":               {mesh(1e6, 9, nil), 20, 1, plenty, stay, false},
		"a plane":                     {mesh(1e6, 5, nil), 2000, 1, plenty, Multigrid, false},
		"a plane, not yet searched":   {mesh(1e6, 5, func(f *Facts) { f.Width = 0 }), 2000, 1, plenty, Multigrid, true},
		"a plane, short of memory":    {mesh(1e6, 5, nil), 2000, 1, 1.5e8, Incomplete, false},
		"a plane, with none to spare": {mesh(1e6, 5, nil), 2000, 1, 0, stay, false},
		"a plate":                     {mesh(6e4, 13, func(f *Facts) { f.Positive = 0.3 }), 9000, 1, plenty, SparseDouble, true},
		"a plate, analysed":           {mesh(6e4, 13, analysed), 9000, 1, plenty, SparseDouble, false},
		"a small kernel":              {kernel(500, 0, 0), 300, 1, plenty, DenseSingle, false},
		"a large one":                 {kernel(1e4, 0, 0), 900, 1, plenty, InverseCholesky, true},
		"a large, rough one":          {kernel(1e4, 0.01, -1), 900, 1, plenty, InverseCholesky, false},
		"a large, smooth one":         {kernel(1e4, 1, 300), 900, 1, plenty, LowRank, false},
		"one that is neither":         {kernel(1e4, 1, -1), 900, 1, plenty, DenseSingle, false},
		"a middling one":              {kernel(3e3, 1, -1), 110, 1, plenty, DenseSingle, false},
		"the same on narrow kernels":  {narrow, 110, 1, plenty, stay, false},
		"an easy one":                 {kernel(1e4, 1, -1), 25, 1, plenty, stay, false},
		"an easy one, many times":     {kernel(2e3, 1, -1), 25, 500, plenty, DenseDouble, false},
	} {
		s := Situation{Facts: c.facts, Demand: Demand{Together: c.sides}, Jacobi: c.jacobi, Tried: Set(0).With(Jacobi), Spent: math.Inf(1), Budget: resource.NewBudget(t.Context(), int64(min(c.bytes+1, 1e18)))}
		s.Stay = Jacobi.Estimate(c.facts, c.jacobi).Total(s.Demand)
		if m, ok := Choose(s); m.Candidate != c.want || m.Probe != c.probe || ok == (c.want == stay) {
			t.Errorf("%s: candidate %d, probe %v", name, m.Candidate, m.Probe)
		}
		if s.Spent = 0; c.want != stay {
			if _, ok := Choose(s); ok {
				t.Errorf("%s: it moved on a forecast with no iterations behind it", name)
			}
		}
	}
}

func TestTheDepthOfAMeshBoundsAForecastUnlessItsCoefficientsJump(t *testing.T) {
	smooth, rough := mesh(1e4, 5, func(f *Facts) { f.Contrast = 1 }), mesh(1e4, 5, func(f *Facts) { f.Contrast = 1e6 })
	if got := smooth.Temper(30, 1000); got > smooth.Depth {
		t.Errorf("%.0f iterations are left on a smooth mesh", got)
	}
	if got := rough.Temper(30, 1000); got != 1000 {
		t.Errorf("%.0f iterations are left on a rough mesh", got)
	}
	if got := (&Facts{N: 100}).Temper(30, 1000); got > 300 {
		t.Errorf("%.0f iterations are left for 100 unknowns", got)
	}
}

// forecastOf runs CG on a diagonal matrix, and returns the total predicted after k iterations and the true one.
func forecastOf(eigenvalues []float64, k int) (predicted float64, total int) {
	var f Forecast
	f.Start(1e8)
	n := float64(len(eigenvalues))
	r, d, slope, beta := slices.Repeat([]float64{1}, len(eigenvalues)), make([]float64, len(eigenvalues)), n, 0.0
	for ; slope > 1e-16*n; total++ {
		var curvature, next float64
		for i, v := range eigenvalues {
			d[i] = r[i] + beta*d[i]
			curvature += v * d[i] * d[i]
		}
		for i, v := range eigenvalues {
			r[i] -= slope / curvature * v * d[i]
			next += r[i] * r[i]
		}
		excess := 1e8 * math.Sqrt(next/n)
		if f.Add(excess, slope, slope/curvature, false); total+1 == k {
			predicted = float64(k) + f.Left(excess)
		}
		slope, beta = next, next/slope
	}
	return predicted, total
}

func TestTheForecastIsWithinAFactor(t *testing.T) {
	for kappa, factor := range map[float64]float64{10: 1.3, 100: 1.5, 1e3: 3, 1e4: 4} {
		eigenvalues := make([]float64, 20_000)
		for i := range eigenvalues {
			eigenvalues[i] = 1 + (kappa-1)*float64(i)/float64(len(eigenvalues))
		}
		if got, want := forecastOf(eigenvalues, 20); !(math.Abs(math.Log(got/float64(want))) < math.Log(factor)) {
			t.Errorf("κ = %g: predicted %.0f of %d iterations", kappa, got, want)
		}
	}
}

// Before any iteration, staying is guessed to be cheap. That limits a trial's stake, but not how far it may go.
func TestATrialThatGoesWellMayCostMoreThanTheGuessOfStaying(t *testing.T) {
	f := kernel(6000, 0, 0)
	s := Situation{Facts: f, Demand: Demand{Together: 1}, Jacobi: f.Guess(), Tried: Set(0).With(Jacobi), Spent: math.Inf(1), Budget: resource.Unlimited}
	s.Stay = Jacobi.Estimate(f, s.Jacobi).Total(s.Demand)
	m, _ := Choose(s)
	if factor := DenseSingle.Estimate(f, 0).Total(s.Demand); m.Candidate != LowRank || m.Rival > s.Stay || m.Ceiling < 2*s.Stay || m.Ceiling > factor {
		t.Errorf("%+v, where staying costs %g and a factor %g", m, s.Stay, factor)
	}
}

func TestAPlateauDoesNotAlarmAForecastWithAHistory(t *testing.T) {
	var f Forecast
	f.Start(1e8)
	for k := 1; k <= 40; k++ { // two digits in 20 iterations, and then none
		f.Add(1e8/math.Pow(10, float64(min(k, 20))/10), 0, 0, false)
	}
	if plain, kept := f.Left(1e6), f.LeftWithHistory(1e6); plain < 400 || kept < 60 || kept > 120 {
		t.Errorf("%.0f iterations are left, and %.0f with a history", plain, kept)
	}
}
