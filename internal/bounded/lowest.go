package bounded

import "math"

// A lowest is the best point that a run has seen. A run that stagnates ends there, since its steps need not go downhill.
type lowest struct {
	x, y      []float64
	objective float64
}

// keepIfLowest notes the present x if it meets the constraints, and no earlier one has had a lower objective.
func (r *run) keepIfLowest() {
	if objective := r.objective(); r.feasible() && (r.lowest.x == nil || objective < r.lowest.objective) {
		r.lowest.x = append(r.lowest.x[:0], r.x...)
		r.lowest.y = append(r.lowest.y[:0], r.y...)
		r.lowest.objective = objective
	}
}

// returnToLowest goes back to that x, unless the present one is as low but for rounding.
func (r *run) returnToLowest() error {
	const rounding = 1e-9
	isAsLow := r.feasible() && r.objective() <= r.lowest.objective+rounding*math.Abs(r.lowest.objective)
	if r.lowest.x == nil || isAsLow {
		return nil
	}
	copy(r.x, r.lowest.x)
	copy(r.y, r.lowest.y)
	r.errorEstimate = 1
	return r.evaluate(false)
}
