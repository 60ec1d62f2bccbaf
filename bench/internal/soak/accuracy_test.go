package soak

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/flexquad/flexquad"
	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/internal/testkit/reference"
)

// These are errors in x, as shares of max|x|.
const (
	choleskyIsRight = 1e-6  // a failure counts only if plain Cholesky does this well
	farOff          = 1e-5  // a success with a larger error is a false one, unless plain Cholesky is nearly as far off
	leastError      = 1e-13 // a smaller error or estimate counts as this
)

// maxLoss is how many times plain Cholesky's error counts as nearly as far off.
const maxLoss = 30

// A use is a way to hand a system to the one call.
type use struct {
	name     string
	operator flex.Operator
	maxBytes int64
	start    []float64
	bs       [][]float64
}

// onlyProducts hides all of an operator but its products.
type onlyProducts struct{ flex.Operator }

// ownType has entries, in no form that the library knows.
type ownType struct {
	flex.Operator
	entries reference.Matrix
}

func (o ownType) At(i, j int) float64 { return o.entries.At(i, j) }

// drawUse draws a use. A third of them have too little memory for a factor, and must iterate.
func drawUse(rng *rand.Rand, s loaded) use {
	const maxOpaque, maxLean = 700, 5000 // the unknowns up to which such a use stays quick
	n := len(s.b)
	u := use{name: "cold", operator: s.a, start: make([]float64, n), bs: [][]float64{s.b}}
	switch rng.IntN(6) {
	case 0:
		u.name = "warm"
		u.start = warmStart(rng, s)
	case 1:
		u.name = "many"
		for range pick(rng, 1, 4, 7) {
			u.bs = append(u.bs, drawLoad(rng, s.a))
		}
	case 2:
		if n <= maxOpaque {
			u.name = "opaque"
			u.operator = pick[flex.Operator](rng, onlyProducts{s.a}, onlyProducts{s.a}, ownType{s.a, s.a})
			return u
		}
	}
	if n <= maxLean && oneIn(rng, 3) {
		u.name += ", lean"
		u.maxBytes = int64(n) * pick[int64](rng, 200, 400)
	}
	return u
}

// warmStart returns the solution for a load that differs from the system's by so little that the residual may pass.
func warmStart(rng *rand.Rand, s loaded) []float64 {
	change := drawLoad(rng, s.a)
	scaled(change, logUniform(rng, 1e-11, 1e-6)*check.Norm(s.b)/check.Norm(change))
	for i, v := range s.b {
		change[i] += v
	}
	if start := reference.Plain(s.a, s.bandwidth, change); start != nil {
		return start
	}
	return make([]float64, len(s.b))
}

// A tally counts how the one call has done.
type tally struct {
	solves, falseSuccesses int
	failures               int       // where plain Cholesky is right
	underestimates         int       // successes whose error is over ten times their estimate
	caution                []float64 // for each success, its estimate over its error
}

func (c *tally) medianCaution() float64 {
	slices.Sort(c.caution)
	return c.caution[len(c.caution)/2]
}

func (c *tally) String() string {
	return fmt.Sprintf("%d solves, %d false successes, %d failures, %d underestimates; the median estimate is %.2g times the error",
		c.solves, c.falseSuccesses, c.failures, c.underestimates, c.medianCaution())
}

// A verdict is on one right-hand side.
type verdict struct {
	flexquad.Result
	miss, plainMiss float64
}

func (v verdict) isFalseSuccess() bool {
	return v.Converged && !(v.miss <= max(farOff, maxLoss*v.plainMiss))
}

func (v verdict) isFailure() bool { return !v.Converged && v.plainMiss < choleskyIsRight }

func (v verdict) caution() float64 { return max(v.ErrorEstimate, leastError) / max(v.miss, leastError) }

func (v verdict) isUnderestimate() bool { return v.Converged && !(v.caution() >= 0.1) }

func (c *tally) add(v verdict) {
	c.solves++
	if v.isFalseSuccess() {
		c.falseSuccesses++
	}
	if v.isFailure() {
		c.failures++
	}
	if v.isUnderestimate() {
		c.underestimates++
	}
	if v.Converged {
		c.caution = append(c.caution, v.caution())
	}
}

// judge solves in a use, and returns a verdict on each right-hand side that has an exact solution.
func judge(t *testing.T, s loaded, u use) (verdicts []verdict) {
	var xs [][]float64
	for range u.bs {
		xs = append(xs, slices.Clone(u.start))
	}
	solver := check.Must(flexquad.New(u.operator, flexquad.Options{MaxBytes: u.maxBytes}))
	var results []flexquad.Result
	if len(xs) == 1 { // SolveMany would not take the short path.
		res, _ := solver.Solve(t.Context(), xs[0], u.bs[0])
		results = append(results, res)
	} else {
		results, _ = solver.SolveMany(t.Context(), xs, u.bs)
	}
	for j, res := range results {
		if want := reference.Exact(s.a, s.bandwidth, u.bs[j]); want != nil {
			plainMiss := reference.Error(reference.Plain(s.a, s.bandwidth, u.bs[j]), want)
			verdicts = append(verdicts, verdict{Result: res, miss: reference.Error(want, xs[j]), plainMiss: plainMiss})
		}
	}
	return verdicts
}

func TestTheOneCallIsJudgedByX(t *testing.T) {
	const all = "all"
	tallies := map[string]*tally{}
	for seed := *first; seed < *first+*systemsByX; seed++ {
		rng := check.Rand(seed)
		s := drawLoaded(rng)
		u := drawUse(rng, s)
		for _, v := range judge(t, s, u) {
			for _, key := range []string{all, s.kind, u.name} {
				if tallies[key] == nil {
					tallies[key] = new(tally)
				}
				tallies[key].add(v)
			}
			describe := fmt.Sprintf("seed %d, %s, %s, n = %d: off by %.2g, and plain Cholesky by %.2g; %v; %v",
				seed, s.kind, u.name, len(s.b), v.miss, v.plainMiss, v.Result, v.Err)
			switch {
			case v.isFalseSuccess():
				t.Errorf("a false success: %s", describe)
			case v.Converged && v.RelResidual > 1e-8 && !(v.miss <= 1e-7):
				t.Errorf("a success by a wrong estimate: %s", describe)
			case v.isFailure() && u.maxBytes == 0:
				t.Errorf("a failure: %s", describe)
			case v.isFailure():
				t.Logf("a failure with no room for a factor: %s", describe)
			case v.isUnderestimate():
				t.Logf("an underestimate: %s", describe)
			}
		}
	}
	for _, key := range slices.Sorted(maps.Keys(tallies)) {
		t.Logf("%s: %v", key, tallies[key])
	}
	if total := tallies[all]; 1000*total.underestimates > max(len(total.caution), 1000) || total.medianCaution() > 100 {
		t.Errorf("the estimates are poor: %v", total)
	}
}

// A truss that lacks a support has no solution, though rounding may give its matrix one.
func TestAMissingSupportIsNoSuccess(t *testing.T) {
	for seed := *first; seed < *first+*systemsByX/5; seed++ {
		rng := check.Rand(seed)
		truss := drawTruss(rng)
		held := pick(rng, truss.Pin(), truss.Rollers())
		a, b := truss.Assemble(held, logUniform(rng, 0.1, 3), -9.81)
		u := drawUse(rng, loaded{"truss", a, truss.Bandwidth(), b})
		solver := check.Must(flexquad.New(u.operator, flexquad.Options{MaxBytes: u.maxBytes}))
		x := make([]float64, len(b))
		res, err := solver.Solve(t.Context(), x, b)

		var free int
		_, named, _ := strings.Cut(fmt.Sprint(err), "singular, at least to rounding")
		_, named, _ = strings.Cut(named, "unknown")
		_, scanErr := fmt.Sscan(named, &free)
		if !errors.Is(err, flex.ErrNotPositiveDefinite) || scanErr != nil || slices.Contains(held, free) || math.IsNaN(check.Norm(x)) {
			t.Errorf("seed %d, %+v, %s: %v; %v", seed, truss, u.name, res, err)
		}
	}
}
