package bounded

import (
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/simd"
)

// An activeSet steps to the minimiser on a face, holds the unknowns that meet their bounds, and frees those that are pulled off.
//
// At first it is bold, and makes all those changes at once, as the primal-dual method does (Hintermüller, Ito and Kunisch, SIAM
// J. Optim. 13, 2002). That is quick near the answer, but it can cycle. So once the changes stop growing fewer, it
// takes only steps that go downhill: by a projected search (Moré and Toraldo, SIAM J. Optim. 1, 1991), or as far as the first bound.
//
// On a face that cannot meet the equalities, it steps to the least miss and frees the unknowns that would lessen that,
// as bounded least squares does (Stark and Parker, Comput. Stat. 10, 1995). If there are none, nothing meets the constraints.
//
// Steps are rough until the face seems to be right. They are then checked: a checked step is a round of
// iterative refinement, whose size and whose own estimated error say how far x is from the answer.
type activeSet struct {
	*run
	trial point
	ray   []float64 // nil unless the face cannot meet the equalities; see basis.unmet

	fewestChanges int
	setbacks      int     // bold steps in a row that have not made fewer changes than that
	spent         float64 // in slow steps that needed a set-up
	freedAt       float64 // the lowest objective at which any have been freed, once it is no longer bold

	checks   bool    // the next step is checked
	lastSize float64 // of the last step, as a share of x
	best     progress
	stalls   int // checked steps in a row that have not improved on that
}

// A move is what a step has done.
type move struct {
	size     float64 // of the whole step, as a share of x
	changes  int     // to the face
	complete bool    // no held unknown was pulled off its bound before it
}

// activeSet goes on from the present face, and reports whether it has reached the answer. If not, it has run out of patience.
func (r *run) activeSet(patience float64) (done bool, err error) {
	s := activeSet{run: r, trial: newPoint(r.problem, mem.Floats(len(r.x))), fewestChanges: math.MaxInt, lastSize: 1}
	s.best = noProgress
	s.freedAt = math.Inf(1)
	s.checks = s.passes()
	for s.spent < patience && !done && err == nil {
		done, err = s.iterate()
	}
	return done && err == nil, err
}

func (s *activeSet) passes() bool {
	tolerance, _ := s.goals()
	return s.feasible() && s.residual <= tolerance
}

func (s *activeSet) isBold() bool {
	const maxSetbacks = 2
	return s.setbacks < maxSetbacks
}

// iterate takes one step, and reports whether x is then the answer.
func (s *activeSet) iterate() (done bool, err error) {
	m, err := s.findStep()
	if err != nil {
		return false, err
	}
	if s.checks && m.complete && s.needsNoStep(m) {
		s.errorEstimate = m.size
		return true, nil
	}
	if err := s.mayStep(); err != nil {
		return false, err
	}
	s.errorEstimate = 1
	m.changes, err = s.takeStep()
	if err != nil {
		return false, err
	}
	s.account(m)
	if m.changes > 0 && s.suitsGradients() {
		if err := s.projectGradients(); err != nil {
			return false, err
		}
	}
	if s.checks {
		done, err = s.judge(m)
	}
	s.checks = m.changes == 0 || s.passes()
	s.lastSize = m.size
	if stopped := s.stepped(); !done && err == nil {
		return false, stopped
	}
	return done, err
}

// findStep solves for the step to the minimiser on the face.
func (s *activeSet) findStep() (m move, err error) {
	tolerance := roughTolerance
	if s.checks {
		if !s.accurate && s.system.residual != nil {
			if err := s.evaluate(true); err != nil {
				return m, err
			}
		}
		tolerance = s.checkedTolerance()
		switch {
		case s.stalls == 0:
			s.newton.shift = 0 // This face may need none.
		case !s.feasible() && s.newton.shift > 0: // The least shift leaves the equalities too few digits.
			s.newton.shift = max(s.newton.shift, shifts[2])
		case !s.rowsPass(0): // A solve may have passed over a slight slope in a flat direction.
			s.newton.shift = max(s.newton.shift, shifts[1])
		}
	}
	m.complete = true
	for i, isHeld := range s.held {
		m.complete = m.complete && !(isHeld && s.isPulledOff(i, s.x[i]))
	}
	miss, err := s.missToRemove()
	if err != nil {
		return m, err
	}
	if err := s.newton.pose(s.held, nil); err != nil {
		return m, err
	}
	simd.Scale(s.force, -1, s.reaction)
	if err := s.newton.solve(&s.step, s.force, miss, tolerance); err != nil {
		return m, err
	}
	if s.newton.shift > 0 && s.feasible() && s.fallsWithoutEnd(s.step.dx, s.force) {
		return m, errUnbounded
	}
	s.aimAtZero()
	if length := maxAbs(s.step.dx); length > 0 {
		m.size = length / max(s.largest, length)
	}
	return m, nil
}

// missToRemove returns what the face allows of the equalities' miss, and sets the ray. The error says that no face allows it all.
func (s *activeSet) missToRemove() ([]float64, error) {
	s.ray = nil
	if s.feasible() {
		return s.miss, nil
	}
	unmet, ray := s.newton.unmet(s.held, s.miss)
	if s.shareOf(unmet) > s.missAllowed {
		s.ray = ray
	}
	miss := slices.Clone(s.miss)
	simd.Axpy(miss, -1, unmet)
	return miss, s.refute(s.ray)
}

// aimAtZero makes a step end exactly at x = 0 if it would end at rounding error. No other x is close to that answer, in relative terms.
func (s *activeSet) aimAtZero() {
	const noise = 1e-10
	if !s.allowsZero {
		return
	}
	limit := noise * max(s.largest, s.step.gross)
	for i, d := range s.step.dx {
		if math.Abs(s.x[i]+d) > limit || (s.held[i] && s.x[i] != 0) {
			return
		}
	}
	simd.Scale(s.step.dx, -1, s.x)
}

// takeStep moves x, and returns the number of changes that it has made to the face.
func (s *activeSet) takeStep() (changes int, err error) {
	s.trial.y = append(s.trial.y[:0], s.y...)
	simd.Axpy(s.trial.y, 1, s.step.dy)
	toBound := s.lengthToBound()
	switch {
	case toBound >= 1 && s.newton.shift > 0 && s.stalls > 0 && !s.rowsPass(0):
		return s.followFlat(toBound)
	case toBound >= 1:
		return s.advance(1, true)
	case s.isBold() && s.newton.shift == 0: // On a singular face, x would run far off and never come back.
		return s.wholeStep()
	case len(s.Equal) == 0:
		return s.search(toBound)
	}
	return s.advance(toBound, false)
}

// lengthToBound returns the multiple of the step at which the first unknown meets its bound.
func (s *activeSet) lengthToBound() float64 {
	length := math.Inf(1)
	for i, d := range s.step.dx {
		if d != 0 {
			length = min(length, (s.boundToward(i, d)-s.x[i])/d)
		}
	}
	return length
}

// wholeStep goes to a minimiser on the face that lies beyond the bounds.
// It frees the unknowns that are pulled off there, before it clips the others.
func (s *activeSet) wholeStep() (changes int, err error) {
	copy(s.trial.x, s.x)
	simd.Axpy(s.trial.x, 1, s.step.dx)
	if err := s.trial.evaluate(false); err != nil {
		return 0, err
	}
	freed := s.free(&s.trial)
	changes, err = s.advance(1, false)
	return freed + changes, err
}

// search halves the step until it goes downhill when it is clipped.
func (s *activeSet) search(toBound float64) (changes int, err error) {
	const shortest, sufficientShare = 1.0 / 256, 1e-2
	clipped, product := s.trial.x, s.trial.gradient
	for length := 1.0; length > max(toBound, shortest); length /= 2 {
		for i, d := range s.step.dx {
			clipped[i] = s.clip(i, s.x[i]+length*d) - s.x[i]
		}
		s.multiply(product, clipped)
		slope := simd.Dot(s.gradient, clipped)
		if slope < 0 && simd.Dot(clipped, product)/2 <= -(1-sufficientShare)*slope {
			return s.advance(length, true)
		}
	}
	return s.advance(toBound, false)
}

// followFlat lengthens a step that the shift has kept short, as far as the objective falls.
func (s *activeSet) followFlat(toBound float64) (changes int, err error) {
	dx, product := s.step.dx, s.trial.gradient
	s.multiply(product, dx)
	var square float64
	for i, d := range dx {
		square += d * s.weights[i] * d
	}
	length := math.Inf(1)
	if curvature := simd.Dot(dx, product); curvature > flatCurvature*square {
		length = max(-simd.Dot(s.reaction, dx)/curvature, 1)
	}
	switch {
	case !s.feasible() || square == 0:
		length = 1
	case math.IsInf(min(length, toBound), 1):
		return 0, errUnbounded
	}
	return s.advance(min(length, toBound), length < toBound)
}

// advance takes a multiple of the step, and holds each unknown that it brings to a bound. It
// may then free those that are pulled off. It returns the changes, but for any within rounding.
func (s *activeSet) advance(length float64, frees bool) (changes int, err error) {
	for i, d := range s.step.dx {
		if d == 0 {
			continue
		}
		bound := s.boundToward(i, d)
		room := (bound - s.x[i]) / d
		s.x[i] += length * d
		isClose := math.Abs(bound-s.x[i]) <= fewRoundings/2*s.reach(i)
		if room <= length || isClose {
			s.x[i] = bound
			s.held[i] = true
		}
		if room <= length && (!isClose || length != 1) {
			changes++
		}
	}
	copy(s.y, s.trial.y)
	if err := s.evaluate(s.checks && changes == 0); err != nil {
		return 0, err
	}
	if frees {
		changes += s.free(&s.point)
	}
	return changes, nil
}

// free frees the held unknowns that are pulled off their bounds at a point, and returns how many they are.
// At a corner, freeing them all can go round in a circle. So if the last time has gained nothing, it frees only the first, by Bland's rule.
func (s *activeSet) free(at *point) (count int) {
	limit := len(s.held)
	if !s.isBold() && at.feasible() && len(s.Equal) > 0 {
		objective := at.objective()
		if objective >= s.freedAt {
			limit = 1
		}
		s.freedAt = min(s.freedAt, objective)
	}
	for i, isHeld := range s.held {
		if isHeld && count < limit && s.shouldFree(at, i) {
			s.held[i] = false
			count++
		}
	}
	return count
}

// shouldFree reports whether held unknown i is pulled off its bound: by the equalities if the face cannot
// meet them, and otherwise by the objective.
func (s *activeSet) shouldFree(at *point, i int) bool {
	if s.ray == nil {
		return at.isPulledOff(i, s.x[i])
	}
	return s.projected(i, s.x[i], s.coefficient(s.ray, i)) != 0
}
