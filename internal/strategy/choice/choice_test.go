package choice

import (
	"math"
	"strings"
	"testing"

	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/internal/strategy/cost"
	"github.com/flexquad/flexquad/internal/strategy/features"
	"github.com/flexquad/flexquad/internal/strategy/setup"
)

func constant(v float64) cost.Formula {
	return cost.Formula{Terms: []cost.Term{{Count: cost.One, Rate: v}}}
}

// costs has iterations that take a unit of time each.
func costs(setup, iterations float64) cost.Costs {
	return cost.Costs{Setup: constant(setup), Iteration: constant(1), Iterations: constant(iterations)}
}

// start is the start of a solve with Jacobi, on a sparse matrix that has been surveyed and analysed.
// The model is made of round numbers, so that the right choice can be worked out by hand.
func start(jacobi, multigridSetup, factorSetup float64) *Situation {
	m := &cost.Model{SparseSurvey: constant(5), Analysis: constant(10)}
	m.Sparse[setup.Jacobi] = costs(0, jacobi)
	m.Sparse[setup.Multigrid] = costs(multigridSetup, 2)
	m.Sparse[setup.Double] = costs(factorSetup, 1)
	f := &features.Features{Storage: features.Sparse, HasDiagonal: true, N: 100, Entries: 500, Surveyed: true}
	f.Factor = features.FactorSize{Stored: 1000, Bytes: 1e6}
	return &Situation{
		Model:    m,
		Features: f,
		Budget:   resource.Unlimited,
		Rivals:   setup.Set(0).With(setup.Multigrid).With(setup.Double),
		Active:   1,
		Digits:   UsualDigits,
		Current:  setup.Jacobi,
	}
}

func with(s *Situation, change func(*Situation)) *Situation {
	change(s)
	return s
}

func TestChoose(t *testing.T) {
	for name, c := range map[string]struct {
		situation *Situation
		action    Action
		candidate setup.Candidate
	}{
		"Jacobi is cheapest":                 {start(20, 40, 40), Stay, setup.Jacobi},
		"multigrid is cheapest":              {start(500, 35, 48), Build, setup.Multigrid},
		"a factor is within 1.25 of it":      {start(500, 35, 46), Build, setup.Double},
		"a first try of Jacobi costs little": {start(2000, 200, 900), Stay, setup.Jacobi},
		"but it has no chance":               {start(5000, 200, 900), Build, setup.Multigrid},
		"a loose tolerance": {
			with(start(500, 35, 48), func(s *Situation) { s.Digits = 1 }), Stay, setup.Jacobi},
		"many right-hand sides": {
			with(start(20, 400, 200), func(s *Situation) { s.Waiting, s.SolveIterations = 50, 20 }), Build, setup.Double},
		"many earlier solves": {
			with(start(20, 400, 200), func(s *Situation) { s.Later, s.SolveIterations = 50, 20 }), Build, setup.Double},
		"the factor does not fit": {
			with(start(500, 50, 10), func(s *Situation) { s.Budget = resource.NewBudget(t.Context(), 1e5) }), Build, setup.Multigrid},
		"the factor is not analysed": {
			with(start(500, 50, 10), func(s *Situation) { s.Features.Factor = features.FactorSize{} }), Probe, setup.Double},
		"a hard system is surveyed": {
			with(start(500, 50, 50), func(s *Situation) { s.Features.Surveyed = false }), Survey, setup.None},
		"an easy one is not": {
			with(start(20, 50, 50), func(s *Situation) { s.Features.Surveyed = false }), Stay, setup.Jacobi},
		"Jacobi has failed": {
			with(start(20, 400, 900), func(s *Situation) { s.MaxCost = 500 }), Build, setup.Multigrid},
		"and no rival is affordable": {
			with(start(20, 400, 900), func(s *Situation) { s.MaxCost = 300 }), Stay, setup.Jacobi},
	} {
		if move := Choose(c.situation); move.Action != c.action || move.Candidate != c.candidate {
			t.Errorf("%s: %+v", name, move)
		}
	}
}

// leavesAt returns the iteration at which a solve leaves Jacobi, or zero if it
// finishes first. gain gives the digits that the residual has lost after k iterations.
func leavesAt(s *Situation, gain func(k float64) float64) float64 {
	var w Watch
	w.Start(math.Pow(10, UsualDigits))
	for k := 1.0; gain(k) < UsualDigits; k++ {
		s.Digits = UsualDigits - gain(k)
		if !w.Add(math.Pow(10, s.Digits)) {
			continue
		}
		s.Pace = w.Pace()
		if Choose(s).Action != Stay {
			return k
		}
	}
	return 0
}

func TestSecondThoughtsKeepToTheirBounds(t *testing.T) {
	const rival, lateness = 1000, 1.125 // It looks whenever the iterations have grown by an eighth.
	for name, gain := range map[string]func(k float64) float64{
		"no progress":        func(float64) float64 { return 0 },
		"a slow, even pace":  func(k float64) float64 { return k / 1e4 },
		"always nearly done": func(k float64) float64 { return UsualDigits * k / (k + 1) },
		"a sudden stall":     func(k float64) float64 { return min(k/10, 7.9) },
	} {
		if k := leavesAt(start(20, rival, 1e9), gain); k < rival/3 || k > 2*rival*lateness {
			t.Errorf("%s: it left after %.0f iterations, for a rival that costs %d", name, k, rival)
		}
	}
}

func TestThePaceOverrulesAPrediction(t *testing.T) {
	if k := leavesAt(start(5000, 300, 1e9), func(k float64) float64 { return k / 10 }); k != 0 {
		t.Errorf("it left a solve of 80 iterations after %.0f", k)
	}
	if k := leavesAt(start(5000, 300, 1e9), func(k float64) float64 { return k / 500 }); k != FirstLook {
		t.Errorf("it left a solve that was as slow as predicted after %.0f iterations", k)
	}
}

// The pace alone says that 36 iterations remain after the first 6.
func TestAnEarlyPaceLeansTowardsThePrediction(t *testing.T) {
	pace := Pace{Iterations: FirstLook, RecentGain: 0.75}
	for predicted, want := range map[float64]float64{30: 30, 144: 72, 9000: 90} {
		if got := pace.Remaining(6, FirstLook+predicted); math.Abs(got-want) > 1e-9 {
			t.Errorf("with %g predicted, %g iterations remain, want %g", predicted, got, want)
		}
	}
}

func TestAReasonNamesTheNeedAndAFact(t *testing.T) {
	s := start(1234, 35, 46)
	s.Features.Graph.Depth = 301
	for c, fact := range map[setup.Candidate]string{
		setup.Double:    "about 10 entries for each unknown",
		setup.Multigrid: "about 300 neighbours apart",
	} {
		if reason := Reason(s, c); !strings.Contains(reason, "about 1200 iterations") || !strings.Contains(reason, fact) {
			t.Errorf("%v: %s", c, reason)
		}
	}
}

func TestAReasonSaysWhenMemoryHasDecided(t *testing.T) {
	s := start(1234, 35, 900)
	s.Budget = resource.NewBudget(t.Context(), 1)
	if reason := ReasonForJacobi(s); reason != "amg did not fit in the memory limit" {
		t.Error(reason)
	}
}

func TestASlowMultigridIsNotTradedForTheOther(t *testing.T) {
	s := start(500, 35, 1e6)
	s.Model.Sparse[setup.LightMultigrid] = s.Model.Sparse[setup.Jacobi]
	s.Current = setup.LightMultigrid
	if move := Choose(s); move.Candidate != setup.Multigrid {
		t.Errorf("before a solve: %+v", move)
	}
	s.Pace = Pace{Iterations: 100}
	if move := Choose(s); move.Action != Stay {
		t.Errorf("during a solve: %+v", move)
	}
}
