package cost

import (
	"math"
	"testing"

	"github.com/flexquad/flexquad/internal/strategy/features"
	"github.com/flexquad/flexquad/internal/strategy/setup"
)

func TestAFormulaHoldsItsTraitsWithinTheFittedRange(t *testing.T) {
	f := Formula{
		Terms:       []Term{{Count: One, Rate: 5}, {Count: Unknowns, Rate: 2}},
		Corrections: []Correction{{Trait: Strongest, Weight: math.Ln2, Mean: 1, Min: 0, Max: 3}},
	}
	for trait, want := range map[float64]float64{1: 25, 2: 50, 3: 100, 99: 100, -99: 12.5, math.NaN(): 25} {
		got := f.At(Input{Features: &features.Features{N: 10, Rows: features.Rows{Strongest: trait}}})
		if math.Abs(got-want) > 1e-12*want {
			t.Errorf("at %g: got %g, want %g", trait, got, want)
		}
	}
}

// The features are those of a matrix that is not finite, or could not be sampled.
func TestEveryEstimateIsFiniteWhateverTheFeatures(t *testing.T) {
	for _, storage := range []features.Storage{features.Function, features.Sparse, features.Dense} {
		for _, v := range []float64{0, 1, math.Inf(1), math.NaN()} {
			f := &features.Features{Storage: storage, HasDiagonal: true, N: 1000, Entries: 5000, Slowdown: 1}
			f.Rows = features.Rows{Positive: v, Slack: v, Strength: v, Strongest: v, Squares: v, NearlyParallel: v, Spread: v, Jump: v}
			f.Correlations = features.Correlations{Largest: v, Closest: v, AfterFew: v, AfterMany: v}
			for c := range setup.Candidates {
				if !c.Applies(f) {
					continue
				}
				total := Fitted().Estimate(f, c, 0).Total(Demand{Together: 1})
				if !(total > 0 && total < math.MaxFloat64) {
					t.Errorf("%v on storage %d with features of %g costs %g", c, storage, v, total)
				}
			}
		}
	}
}

func TestTheLimitOnFlopsInvertsTheTimeOfAFactor(t *testing.T) {
	m := Fitted()
	f := &features.Features{Storage: features.Sparse, N: 1e5, Entries: 7e5, Slowdown: 2}
	timeAt := func(flops float64) float64 {
		return m.Sparse[setup.Single].Setup.At(m.withFlops(Input{Features: f}, flops))
	}
	for _, time := range []float64{1e9, 1e11} {
		if flops := m.FlopsWithin(f, time); timeAt(flops) < time || timeAt(flops/2) > time {
			t.Errorf("%g flops take %g, want about %g", flops, timeAt(flops), time)
		}
	}
	if flops := m.FlopsWithin(f, math.Inf(1)); flops < 1e100 {
		t.Errorf("%g flops can be done in unlimited time", flops)
	}
}

// Eigenvalues within 0.6 of 1 give a condition number of 4, for which CG's bound is ln(2e8) iterations.
func TestADenseMatrixNearTheIdentityIsExpectedToBeEasy(t *testing.T) {
	m := new(Model)
	m.Dense[setup.Jacobi].Iterations = Formula{Terms: []Term{{Count: One, Rate: 500}}}
	for largest, want := range map[float64]float64{1.6: math.Log(2e8), 2.1: 500} {
		f := &features.Features{Storage: features.Dense, N: 1000, Correlations: features.Correlations{Largest: largest}}
		if got := m.Estimate(f, setup.Jacobi, 0).Iterations; math.Abs(got-want) > 1e-9 {
			t.Errorf("with a largest eigenvalue of %g: %g iterations, want %g", largest, got, want)
		}
	}
}
