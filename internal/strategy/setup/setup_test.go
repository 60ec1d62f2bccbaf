package setup_test

import (
	"math"
	"testing"

	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/internal/strategy/setup"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/internal/testkit/systems"
)

func builderFor(sides ...int) *setup.Builder {
	return check.Must(setup.New(systems.Ground(sides, func([]int) float64 { return 1 }), nil))
}

func TestAnAnalysisAndAFactorCountAsSetup(t *testing.T) {
	var progress resource.Progress
	budget := resource.NewBudget(progress.Watch(t.Context()), 0)
	b := builderFor(25, 25, 25)
	check.OK(t, b.Analyse(budget, math.Inf(1)))
	analysis := progress.Elapsed()
	_, failure := b.Build(budget, setup.Double)
	check.OK(t, failure.Err)
	if analysis <= 0 || progress.Elapsed() <= analysis {
		t.Errorf("%v after the analysis, and %v after the factor", analysis, progress.Elapsed())
	}
}

func TestAnAbandonedAnalysisLeavesItsBound(t *testing.T) {
	const limit = 1e5
	b := builderFor(25, 25, 25)
	check.OK(t, b.Analyse(resource.Unlimited, limit))
	if b.Features.Analysed() || b.Features.MinFlops != limit {
		t.Errorf("%+v", b.Features.Findings)
	}
}

func TestAnInheritedAnalysisIsUsedOnlyOnItsOwnPattern(t *testing.T) {
	old := builderFor(30, 40)
	check.OK(t, old.Analyse(resource.Unlimited, math.Inf(1)))

	same := builderFor(30, 40)
	same.Inherit(old)
	if _, failure := same.Build(resource.Unlimited, setup.Double); failure != (setup.Failure{}) {
		t.Errorf("%+v", failure)
	}

	turned := builderFor(40, 30) // It has as many entries.
	turned.Inherit(old)
	if _, failure := turned.Build(resource.Unlimited, setup.Double); !failure.OtherPattern || turned.Features.Analysed() {
		t.Errorf("got %+v, want OtherPattern", failure)
	}
}
