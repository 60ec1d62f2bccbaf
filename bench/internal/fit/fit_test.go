package main

import (
	"io"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/flexquad/flexquad/bench/internal/corpus"
	"github.com/flexquad/flexquad/internal/strategy/cost"
	"github.com/flexquad/flexquad/internal/strategy/features"
	"github.com/flexquad/flexquad/internal/strategy/setup"
	"github.com/flexquad/flexquad/internal/testkit/check"
)

func TestAFitRecoversAKnownFormula(t *testing.T) {
	rng := check.Rand(1)
	truth := func(f *features.Features) float64 { return (3000 + 2*f.N) * math.Exp(1.5*f.Rows.Positive) }
	draw := func() *features.Features {
		n := math.Pow(10, 2+4*rng.Float64())
		return &features.Features{N: n, Entries: 1e6 * rng.Float64(), Rows: features.Rows{Positive: rng.Float64(), Full: rng.Float64()}}
	}
	var samples []sample
	for range 2000 {
		f := draw()
		s := sample{in: cost.Input{Features: f}, value: truth(f) * math.Exp(0.1*rng.NormFloat64()), weight: 1}
		samples = append(samples, s)
	}

	formula := fitFormula(samples, variables{cost.One, cost.Unknowns, cost.Entries}, variables{cost.Positive, cost.Full})
	for range 100 {
		f := draw()
		if ratio := formula.At(cost.Input{Features: f}) / truth(f); !(math.Abs(ratio-1) < 0.1) {
			t.Fatalf("the prediction is %.2f times the truth: %+v", ratio, formula)
		}
	}
}

func TestNoRateIsNegative(t *testing.T) {
	var p leastSquares
	for _, x := range []float64{1, 2, 3} {
		p.add([]float64{1, x}, 2*x-1, 1) // The best line through the origin has a slope of 22/14.
	}
	check.Close(t, "the rates", p.solveNonNegative(), []float64{0, 22.0 / 14}, 1e-12)
}

func TestAStoppedRunIsOnlyALowerBound(t *testing.T) {
	in := cost.Input{Features: &features.Features{}}
	samples := slices.Repeat([]sample{{in: in, value: 100, weight: 1}, {in: in, value: 50, weight: 1, atLeast: true}}, 5)
	formula := fitFormula(samples, one, nil)
	if got := formula.At(in); math.Abs(got-100) > 2 {
		t.Errorf("got %g, want 100", got)
	}
}

func TestRunsAreMeasuredOnceAndKept(t *testing.T) {
	systems := corpus.Generated()[:1]
	path := filepath.Join(t.TempDir(), "runs.jsonl")
	measured := check.Must(recordsOf(systems, path, io.Discard))
	if run := measured[0].Runs[setup.Double]; !run.Solved || run.Iterations != 1 {
		t.Errorf("the factor's run is %+v", run)
	}
	var progress strings.Builder
	if again := check.Must(recordsOf(systems, path, &progress)); !reflect.DeepEqual(again, measured) || progress.Len() > 0 {
		t.Errorf("%sread %+v, want %+v", &progress, again, measured)
	}
}

func TestTheGeneratedFileIsAsThisProgramWritesIt(t *testing.T) {
	_, want, _ := strings.Cut(string(check.Must(os.ReadFile("../../../internal/strategy/cost/fitted.go"))), "var fitted")
	_, got, _ := strings.Cut(string(check.Must(sourceOf(cost.Fitted(), ""))), "var fitted")
	if got != strings.ReplaceAll(want, "\r", "") {
		t.Error("fitted.go has been edited by hand")
	}
}
