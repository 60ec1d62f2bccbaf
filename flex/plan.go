package flex

import "math"

// A plan is a Method laid out for the engine.
type plan struct {
	krylov       int // the gradient and its Krylov successors
	step, change bool
	history      int
	extras       []Direction // random and custom
	extraCols    int
	custom       bool

	// terms[0] has power 0 even if its weight is zero, since dᵀAd is what shows
	// a matrix to be indefinite.
	terms  []term
	top    int   // the highest level of a column's tower
	levels []int // the levels with storage of their own
	omega  float64

	inTurn bool // several right-hand sides are faster one at a time
	name   string
}

const (
	// A product is dear from this many entries a row. Below it, reading a
	// history costs more than the products that it saves.
	dearRow = 128
	// Below this many, the vector work of sharing directions among right-hand
	// sides outweighs its gain, unless the system is small.
	cheapRow, smallSystem = 32, 256

	maxAutoHistory = 1024
	maxGroup       = 16 // right-hand sides that share a pass
)

// newPlan lays out a valid method for n unknowns. entries is the cost of a
// product, or zero if that is unknown.
func newPlan(m Method, preconditioned bool, n, entries float64) (plan, error) {
	p := plan{omega: m.Omega, terms: m.Norm.terms}
	if p.omega == 0 {
		p.omega = 1
	}
	if len(p.terms) == 0 {
		p.terms = []term{{0, 1}}
	} else if p.terms[0].power != 0 {
		p.terms = append([]term{{0, 0}}, p.terms...)
	}
	p.top = p.terms[len(p.terms)-1].power + 1
	for level := range p.top + 1 {
		if level == 0 || level%2 == 1 || preconditioned {
			p.levels = append(p.levels, level)
		}
	}

	if len(m.Directions) == 0 {
		m.Directions = CG().Directions
		if entries >= dearRow*n {
			room := entries / (float64(len(p.levels)) * (n + 16)) // vectors are padded by under 16
			m.Directions = append(m.Directions, History(max(1, int(min(room, maxAutoHistory)))))
		}
		p.inTurn = entries > 0 && entries < cheapRow*n && n > smallSystem
	}
	p.name = m.String()

	for _, d := range m.Directions {
		most := int(min(float64(d.count), n)) // no more can be independent
		switch d.kind {
		case krylov:
			p.krylov = max(p.krylov, most)
		case history:
			p.history = max(p.history, most)
		case step:
			p.step = true
		case gradientChange:
			p.change = true
		default:
			p.extras = append(p.extras, d)
			p.extraCols += d.count
			p.custom = p.custom || d.kind == custom
		}
	}
	if p.columns(1) > 2*maxColumns {
		return p, failure(ErrInvalid, "the directions make %d columns, want at most %d", p.columns(1), 2*maxColumns)
	}
	return p, nil
}

// columns is the most that W can have, less the history, for so many gradients.
// Each gradient may bring a step, a change and a move along the history.
func (p *plan) columns(leads int) int {
	each := p.krylov + 1
	if p.change {
		each++
	}
	if p.history > 0 {
		each++
	}
	return leads*each + p.extraCols
}

// group is how many of count right-hand sides to solve together.
func (p *plan) group(count int) int {
	if p.inTurn {
		return 1
	}
	most := max(1, min(maxGroup, 4*maxGroup/p.krylov))
	groups := (count + most - 1) / most
	return (count + groups - 1) / groups
}

// energyNorm reports whether the norm is ℓ = 0, where G is WᵀAW itself.
func (p *plan) energyNorm() bool { return len(p.terms) == 1 }

// fits refuses a workspace that no machine holds, for vectors of length n.
func (p *plan) fits(n int) error {
	vectors := float64(p.history+p.columns(1)) * float64(len(p.levels))
	if bytes := 8 * vectors * float64(n); bytes > min(math.MaxInt, 1<<42) {
		return failure(ErrInvalid, "the method %s needs %.3g bytes of workspace", p.name, bytes)
	}
	return nil
}
