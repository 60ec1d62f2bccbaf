package policy

import (
	"math"

	"github.com/flexquad/flexquad/internal/resource"
)

// A Set is some candidates.
type Set uint16

// With returns the set with c in it.
func (s Set) With(c Candidate) Set { return s | 1<<c }

// Below returns the members that come before c.
func (s Set) Below(c Candidate) Set { return s & (1<<c - 1) }

// Has reports whether c is in the set.
func (s Set) Has(c Candidate) bool { return s&(1<<c) != 0 }

// A Situation is a solve at a point where it could change course.
type Situation struct {
	*Facts
	Demand
	Jacobi float64 // the iterations of a whole solve with Jacobi, as far as that is known
	Stay   float64 // the cost of meeting the demand as things are; infinite after a failure
	Spent  float64 // on this matrix since the last set-up; infinite if Stay needs no more evidence
	Tried  Set
	Budget resource.Budget
}

// A Move is what to do next.
type Move struct {
	Candidate
	Probe       bool    // only find out more about it, and choose again
	Cost, Rival float64 // its expected total, and that of the best course without it
	// Ceiling is what a probe that goes well may come to. It may pass Rival, since
	// what a probe finds can show that staying would cost more than was thought.
	Ceiling float64
}

const (
	// A forecast errs, so a move must promise this much gain.
	margin = 1.2
	// A move that disappoints needs another, so beside other moves a doubtful one counts this much dearer.
	doubt = 1.3
	// The share of a move's cost to spend on iterating first. Iterating is not all
	// lost, and a forecast from fewer iterations misleads.
	patience = 0.1
	// MostStake is the share of the best known course that a probe may put at risk.
	MostStake = 0.1
	// A probe that goes well may come to this many times that course, but no more than a sure move.
	headroom = 4
)

// Choose returns the move that is expected to pay best, if there is one.
func Choose(s Situation) (m Move, ok bool) {
	var estimates [Count]Estimate
	var ranks [Count]float64
	best, least := Count, math.Inf(1)
	for c := range Count {
		if ranks[c] = math.Inf(1); !c.Applies(s.Facts) || s.Tried.Has(c) {
			continue
		}
		if estimates[c] = c.Estimate(s.Facts, s.Jacobi); c <= Jacobi || s.Budget.Fits(estimates[c].Bytes) {
			ranks[c] = estimates[c].rank(s.Demand)
		}
		if !estimates[c].Probe && ranks[c] < least {
			best, least = c, ranks[c]
		}
	}
	m = Move{Candidate: Count}
	if best != Count && estimates[best].Total(s.Demand) < s.Stay/margin {
		m = Move{Candidate: best, Cost: estimates[best].Total(s.Demand), Rival: s.Stay}
	}
	// Of the hopes that beat that, the one with the least at stake comes first.
	rival := min(least, s.Stay/margin)
	for c, e := range estimates {
		if e.Probe && ranks[c] < rival && e.Stake <= MostStake*rival && (!m.Probe || e.Stake < estimates[m.Candidate].Stake) {
			m = Move{Candidate: Candidate(c), Probe: true, Cost: e.Total(s.Demand), Rival: rival, Ceiling: min(least, headroom*rival)}
		}
	}
	return m, m.Candidate != Count && s.Spent >= patience*m.Cost
}

// rank returns the total by which moves are compared with each other.
func (e Estimate) rank(d Demand) float64 {
	if e.Doubtful {
		return doubt * e.Total(d)
	}
	return e.Total(d)
}
