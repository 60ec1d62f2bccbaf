package lowrank

import "math"

// MaxRank is where the set-up and the larger factor come to cost what they save.
// Its numbers were chosen by measurement.
func MaxRank(n int) int { return max(1, min(n/7, int(12*math.Sqrt(float64(n))))) }

// MinStep is the fewest columns in a step of Grow. Each step adds half of the rank so far.
const MinStep = 16

// A Growth says when to stop adding columns.
type Growth struct {
	MaxRank int
	Target  float64 // stop once Unexplained is below this
	Stall   float64 // stop after a step that leaves over this share of the residual

	// AllowFlat goes on after a stall, if gains at that rate would leave nothing by MaxRank.
	// A flat spectrum that ends, as a polynomial kernel's does, gains little at first.
	AllowFlat bool
	// StopAtDrop stops after a step that takes nearly all of the residual.
	StopAtDrop bool
	// From TrialRank on, unless that is zero, stop once the Target looks out of reach.
	TrialRank int
}

// A step is what some new columns did to Unexplained.
type step struct {
	oldRank, newRank int
	before, after    float64
}

// gain returns the fall for each column.
func (s step) gain() float64 { return (s.before - s.after) / float64(s.newRank-s.oldRank) }

// isSharpDrop reports whether the step took nearly all of the residual.
func (s step) isSharpDrop() bool { return s.after < s.before/8 }

// rankToReach extrapolates the rank at which Unexplained will be twice a floor that
// it tends to. It takes the excess over that floor to fall as a power of the rank.
func (s step) rankToReach(floor float64) float64 {
	const optimism = 0.7 // since the decay tends to quicken; chosen by measurement
	rank := float64(s.newRank)
	fall := (s.before - floor) / max(s.after-floor, floor)
	power := math.Log(fall) / math.Log(rank/float64(s.oldRank))
	return optimism * rank * math.Pow(s.after/floor-1, 1/power)
}

// Grow adds columns until g says to stop, or the budget has no room for more.
func (p *Partial) Grow(g Growth) error {
	unexplained := p.Unexplained()
	previousGain := 0.0
	p.gaveUp = false
	for p.Rank() < g.MaxRank && unexplained >= g.Target {
		rank := p.Rank()
		count := min(max(rank/2, MinStep), g.MaxRank-rank)
		if rank > 0 && !p.budget.Fits(Bytes(len(p.diag), rank+count)) {
			return nil
		}
		if err := p.extend(count); err != nil {
			return err
		}
		if p.Rank() < rank+count { // Nothing but noise or rounding is left.
			return nil
		}

		s := step{oldRank: rank, newRank: p.Rank(), before: unexplained, after: p.Unexplained()}
		p.sharpDrop = s.isSharpDrop()
		if g.stopsAfter(s) {
			return nil
		}
		p.gaveUp = g.isOutOfReach(s, previousGain)
		if p.gaveUp {
			return nil
		}
		unexplained = s.after
		previousGain = s.gain()
	}
	return nil
}

// stopsAfter reports whether a step shows that more columns are not worth having.
func (g Growth) stopsAfter(s step) bool {
	stalled := s.after > g.Stall*s.before
	return (stalled && !g.endsInTime(s)) || (g.StopAtDrop && s.isSharpDrop())
}

// endsInTime is the test of AllowFlat.
func (g Growth) endsInTime(s step) bool {
	return g.AllowFlat && s.gain()*float64(g.MaxRank-s.newRank) > s.after
}

// isOutOfReach reports whether a step past TrialRank shows that MaxRank will not reach the Target.
func (g Growth) isOutOfReach(s step, previousGain float64) bool {
	const steadyShare = 0.75 // of the gain before, for a spectrum to count as flat
	pastTrial := g.TrialRank > 0 && s.newRank >= g.TrialRank && s.oldRank > 0
	flat := g.endsInTime(s) && s.gain() > steadyShare*previousGain
	if !pastTrial || flat {
		return false
	}
	floor := max(g.Target/mostlyNoise, rounding)
	withinReach := s.rankToReach(floor) < float64(g.MaxRank) // A NaN is not.
	return !withinReach
}
