package choice

import "math"

// A Pace is how fast a solve has been converging.
type Pace struct {
	Iterations float64
	RecentGain float64 // the digits that the residual has lost in the later half of them
}

// Remaining returns the iterations to expect until
// so many more digits are gained, where the whole solve was expected to take so many.
//
// It extrapolates the recent pace, within two limits. After k iterations:
//
//   - At least k/2 are taken to remain. So a preconditioner is left once its iterations have
//     cost twice what the best rival is expected to. Whatever the first choice was, a solve
//     then takes about three times that rival's time at most, beside the first set-up.
//   - At most 3k are taken to remain, unless more were expected from the start. So a slow
//     spell, which CG often has, cannot end a choice before it has cost a third of the rival's time.
func (p Pace) Remaining(digits, expected float64) float64 {
	const leastAhead, mostAhead = 0.5, 3
	k := p.Iterations
	remaining := max(expected-k, mostAhead*k)
	if p.RecentGain > 0 {
		remaining = min(remaining, p.extrapolate(digits, remaining))
	}
	return max(remaining, leastAhead*k)
}

// extrapolate returns the iterations that so many digits take at the recent pace. A few iterations
// say little, so it leans towards what was expected, which counts for as much as FirstLook of them.
func (p Pace) extrapolate(digits, expected float64) float64 {
	const slowing = 1.5 // CG's first digits come quicker than its later ones.
	const maxLeaning = 2.5
	k := p.Iterations
	byPace := slowing * digits / p.RecentGain * k / 2
	leaning := math.Pow(expected/byPace, FirstLook/(k+FirstLook))
	return byPace * min(leaning, maxLeaning)
}

// FirstLook is the iteration at which a choice is first thought over.
const FirstLook = 6

// A Watch follows the residual of a solve.
type Watch struct {
	gains    []float64 // after each iteration, the most digits that the residual has lost
	first    float64   // its logarithm at the start
	nextLook int
}

// Start begins on a residual of the given norm.
func (w *Watch) Start(residual float64) {
	*w = Watch{gains: append(w.gains[:0], 0), first: math.Log10(residual), nextLook: FirstLook}
}

// Add takes the residual after an iteration, and reports whether it is time to choose again.
// That is so whenever the iterations have grown by an eighth.
func (w *Watch) Add(residual float64) (look bool) {
	best := w.gains[len(w.gains)-1]
	if gain := w.first - math.Log10(residual); gain > best {
		best = gain
	}
	w.gains = append(w.gains, best)

	k := len(w.gains) - 1
	if k < w.nextLook {
		return false
	}
	w.nextLook = k + max(k/8, 2)
	return true
}

// Pace returns the pace so far.
func (w *Watch) Pace() Pace {
	k := len(w.gains) - 1
	if k <= 0 {
		return Pace{}
	}
	return Pace{Iterations: float64(k), RecentGain: w.gains[k] - w.gains[k/2]}
}
