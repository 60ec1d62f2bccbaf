package bounded

import "math"

// A patience is what the method may spend before it gives up. A step with few changes is free if it halves them.
const (
	shortPatience = 3.0
	lastPatience  = 2000.0
)

// account charges a step to the patience, unless it has brought the face much closer.
func (s *activeSet) account(m move) {
	const (
		cheapShare   = 0.05 // of a step that needs no set-up
		fewChanges   = 10   // that need not halve
		fewShare     = 0.4  // of a step with so few
		settledShare = 0.1  // of a step with no change, so that the method is sure to end
	)
	cost := 1.0
	isFirst := s.fewestChanges == math.MaxInt
	switch {
	case m.changes == 0:
		cost = settledShare
	case isFirst && s.areHopeless(m.changes-fewChanges) && s.needsSetup():
		cost = shortPatience
	case 2*m.changes <= s.fewestChanges:
		cost = 0
	case m.changes <= fewChanges:
		cost = fewShare
	}
	if !s.needsSetup() && len(s.Equal) == 0 {
		cost *= cheapShare
	}
	s.spent += cost

	switch {
	case m.changes == 0 || !s.isBold():
	case m.changes < s.fewestChanges:
		s.setbacks = 0
	default:
		s.setbacks++
	}
	if m.changes > 0 {
		s.fewestChanges = min(s.fewestChanges, m.changes)
	}
}

// areHopeless reports whether so many changes in a first step rule out a quick end.
func (s *activeSet) areHopeless(changes int) bool {
	const share, sides = 0.02, 4 // of all the unknowns, and of a layer round a region of a plane mesh
	n := float64(len(s.x))
	return float64(changes) > max(share*n, sides*math.Sqrt(n))
}
