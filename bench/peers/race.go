package main

import (
	"cmp"
	"math"
	"slices"

	"github.com/flexquad/flexquad/bench/peers/internal/timed"
)

// A result is a side's best setting, with its median.
type result struct {
	Setting string  `json:"setting"`
	Value   float64 `json:"value"` // +Inf if every setting failed or passed its cap
	Rounds  int     `json:"rounds"`
	cached  bool
}

func (r result) failed() bool { return math.IsInf(r.Value, 1) }

// A race finds the best setting of one side. Every setting runs in the first round, and
// after that only those that might still win.
type race struct {
	entrants []entrant // after a round, the best first
	rounds   int       // that have been run
}

// An entrant is a setting with its results so far. A run that failed or passed its cap has +Inf.
type entrant struct {
	setting setting
	values  []float64
}

func (e entrant) median() float64 { return timed.Median(e.values) }

func newRace(s side) *race {
	r := new(race)
	for _, t := range s {
		r.entrants = append(r.entrants, entrant{setting: t})
	}
	return r
}

// round runs each entrant once. measure is given the best value so far, or +Inf.
func (r *race) round(measure func(s setting, best float64) float64) {
	best := math.Inf(1)
	for k := range r.entrants {
		e := &r.entrants[k]
		e.values = append(e.values, measure(e.setting, best))
		best = min(best, e.median())
	}
	slices.SortStableFunc(r.entrants, func(a, b entrant) int { return cmp.Compare(a.median(), b.median()) })
	r.rounds++
	r.dropLosers()
}

// dropLosers keeps the leader and its closest rivals. The more rounds there have been,
// the less chance can explain, so the fewer stay.
func (r *race) dropLosers() {
	maxEntrants := 2
	if r.rounds == 1 {
		maxEntrants = 3
	}
	maxValue := (1 + 1/float64(r.rounds+1)) * r.entrants[0].median()
	kept := 1
	for kept < min(maxEntrants, len(r.entrants)) && slices.Min(r.entrants[kept].values) < maxValue {
		kept++
	}
	r.entrants = r.entrants[:kept]
}

// isLost reports whether there has been a round, and no setting has a result.
func (r *race) isLost() bool { return r.rounds > 0 && r.result().failed() }

func (r *race) result() result {
	leader := r.entrants[0]
	return result{Setting: leader.setting.String(), Value: leader.median(), Rounds: r.rounds}
}
