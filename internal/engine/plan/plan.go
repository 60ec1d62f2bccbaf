package plan

import (
	"cmp"
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/engine/powers"
)

// A Plan is a Method laid out for the loop. Every part reads it, and none changes it.
type Plan struct {
	Krylov       int         // the columns from each gradient: itself and its Krylov successors
	Step, Change bool        // the last step, and the last change in the gradient, are columns
	History      int         // the steps to keep
	Fixed        [][]float64 // columns that the history starts with
	Extras       []Direction // random and custom
	ExtraColumns int         // the most columns that they make
	Custom       bool        // one of them is the user's

	// Terms[0] has power 0 even if its weight is zero, since dᵀAd is what shows
	// a matrix to be indefinite.
	Terms []powers.Term
	powers.Shape
	Omega float64

	// mostHistory is the most that a default history may grow to for a group.
	mostHistory int

	Preconditioned bool
	Rounded        bool // the preconditioner works in float32
	InTurn         bool // several right-hand sides are faster one at a time
	Name           string
}

// These thresholds were chosen by measurement.
const (
	// From this many entries in a row, a history saves more in products than it costs to read.
	minRowLengthForHistory = 128

	// Sharing directions among right-hand sides adds vector work. That pays from this
	// many entries in a row, or on a system of up to smallSystem unknowns.
	minRowLengthForGroups = 32
	smallSystem           = 256

	// Up to this size a dense matrix gets a history of every step, and so the
	// solve ends within n of them however ill-conditioned it is.
	maxAutoHistory = 1024

	tinySystem = 32 // up to this size, a history costs more than the whole of CG
	maxGroup   = 16 // right-hand sides that share a pass
)

var (
	energy    = []powers.Term{{Power: 0, Weight: 1}}
	conjugate = []Direction{{Kind: Krylov, Count: 1}, {Kind: Step}}
)

// A Size is what the default method is chosen by.
type Size struct {
	N, Entries float64 // the unknowns, and the cost of a product or zero if that is unknown
	MaxHistory int     // zero for no limit, and negative for no history
}

// New lays out a method.
func New(m Method, preconditioned bool, size Size) (Plan, error) {
	p := Plan{Omega: cmp.Or(m.Omega, 1), Terms: m.Terms, Preconditioned: preconditioned}
	if len(p.Terms) == 0 {
		p.Terms = energy
	} else if p.Terms[0].Power != 0 {
		p.Terms = append([]powers.Term{{}}, p.Terms...)
	}
	p.Shape = powers.NewShape(p.Terms[len(p.Terms)-1].Power+1, preconditioned)

	if len(m.Directions) == 0 {
		m.Directions = p.chooseDefault(size)
	}
	p.Name = m.String()
	for _, d := range m.Directions {
		p.add(d, size.N)
	}
	if p.Columns(1) > 2*MaxColumns {
		return p, fault.New(fault.ErrInvalid, "the directions make %d columns, want at most %d", p.Columns(1), 2*MaxColumns)
	}
	return p, nil
}

// chooseDefault returns the directions of the default method, which is CG, with a
// history where products are expensive. It also settles how that method takes groups.
func (p *Plan) chooseDefault(size Size) []Direction {
	n, entries := size.N, size.Entries
	shortRows := entries > 0 && entries < minRowLengthForGroups*n
	p.InTurn = shortRows && n > smallSystem

	limit := float64(cmp.Or(size.MaxHistory, math.MaxInt32))
	if limit <= 0 || !WantsHistory(n, entries) {
		return conjugate
	}

	steps := n
	if !keepsEveryStep(n, entries) { // then the history may be as large as the matrix
		const maxPadding = 16 // of a vector
		steps = entries / (float64(len(p.Levels)) * (n + maxPadding))
	}
	p.mostHistory = int(min(n, limit, maxGroup*maxAutoHistory))
	history := Direction{Kind: History, Count: max(1, int(min(steps, limit, maxAutoHistory)))}
	return append(slices.Clip(conjugate), history)
}

// WantsHistory reports whether the default method keeps a history, if it has room for one.
func WantsHistory(n, entries float64) bool {
	return keepsEveryStep(n, entries) || entries >= minRowLengthForHistory*n
}

func keepsEveryStep(n, entries float64) bool { return n > tinySystem && SmallAndDense(n, entries) }

// add takes in one of the method's directions, for n unknowns.
func (p *Plan) add(d Direction, n float64) {
	independent := int(min(float64(d.Count), n))
	switch d.Kind {
	case Krylov:
		p.Krylov = max(p.Krylov, independent)
	case History:
		p.History = max(p.History, independent)
	case Fixed:
		p.Fixed = append(p.Fixed, d.Columns...)
	case Step:
		p.Step = true
	case GradientChange:
		p.Change = true
	default:
		p.Extras = append(p.Extras, d)
		p.ExtraColumns += d.Count
		p.Custom = p.Custom || d.Kind == Custom
	}
}

// Columns is the most that W can have, less the history, for so many gradients.
// Each gradient may bring a step, a change and a move along the history.
func (p *Plan) Columns(gradients int) int {
	each := p.Krylov + 1
	if p.Change {
		each++
	}
	if p.HistoryFor(1) > 0 {
		each++
	}
	return gradients*each + p.ExtraColumns
}

// HistoryFor is the most columns to keep, fixed ones included, for a group of so many right-hand sides. A
// default history has room for as many iterations as each would have alone.
func (p *Plan) HistoryFor(width int) int {
	return len(p.Fixed) + max(p.History, min(p.History*width, p.mostHistory))
}

// SmallAndDense reports whether the default method must do as well as a direct one.
func SmallAndDense(n, entries float64) bool { return n <= maxAutoHistory && entries >= n*(n+1)/2 }

// GroupSize is how many of count right-hand sides to solve together, up to most.
func (p *Plan) GroupSize(count, most int) int {
	if p.InTurn {
		return 1
	}
	const maxKrylovColumns = 4 * maxGroup // of a whole group
	return EvenGroupSize(count, max(1, min(most, maxGroup, maxKrylovColumns/p.Krylov)))
}

// EvenGroupSize returns the size of the fewest groups of up to most that hold count evenly.
func EvenGroupSize(count, most int) int {
	groups := (count + most - 1) / most
	return (count + groups - 1) / groups
}

// EnergyNorm reports whether the norm is ℓ = 0, where G is WᵀAW itself.
func (p *Plan) EnergyNorm() bool { return len(p.Terms) == 1 }

// CheckSize refuses a workspace that no machine holds, for vectors of length n.
func (p *Plan) CheckSize(n int) error {
	const maxBytes = min(math.MaxInt, 1<<42)
	vectors := float64(p.HistoryFor(1)+p.Columns(1)) * float64(len(p.Levels))
	if bytes := 8 * vectors * float64(n); bytes > maxBytes {
		return fault.New(fault.ErrInvalid, "the method %s needs %.3g bytes of workspace", p.Name, bytes)
	}
	return nil
}

// A Layout is all of a Plan that the sizes in a workspace depend on.
type Layout struct {
	top, terms, krylov, history, mostHistory, extraColumns int
	change, preconditioned                                 bool
}

// Layout returns a value that is equal for plans that can share a workspace.
func (p *Plan) Layout() Layout {
	return Layout{
		top:            p.Top,
		terms:          len(p.Terms),
		krylov:         p.Krylov,
		history:        p.HistoryFor(1),
		mostHistory:    p.mostHistory,
		extraColumns:   p.ExtraColumns,
		change:         p.Change,
		preconditioned: p.Preconditioned,
	}
}
