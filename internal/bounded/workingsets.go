package bounded

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/base/random"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/matrix/symv"
	"github.com/flexquad/flexquad/internal/strategy"
)

// A working set is the free unknowns of a dense problem, with some of those that are pulled off their bounds. Each round minimises
// over one, as the decomposition methods for support vector machines do (Osuna, Freund and Girosi, 1997). It takes one product with A.

const firstNewcomers = 96

// denseMatrix returns A's storage if it is dense, and otherwise nil.
func (s *system) denseMatrix() *symv.Matrix {
	if m, hasEntries := s.a.(entries.Matrix); hasEntries {
		return entries.Dense(m)
	}
	return nil
}

func (r *run) suitsWorkingSets() bool {
	const leastUnknowns = 4 * firstNewcomers
	return !r.isPart && r.denseMatrix() != nil && len(r.x) >= leastUnknowns && r.countFree() <= len(r.x)/4
}

// workingSets takes rounds until few unknowns are pulled off, or the set has grown too large.
func (r *run) workingSets() error {
	const (
		fewPulled = 2
		growth    = 1.25 // of the newcomers, after a round that leaves many outside
		mostFree  = 0.9  // the share of a set that shows the bounds to matter little
	)
	r.beginStage(methodWorkingSets, "A is dense, and few unknowns were free")
	newcomers := float64(firstNewcomers)
	var kept []int // from a round that has gained nothing
	for {
		pulled := r.listPulled()
		if tolerance, _ := r.goals(); r.feasible() && (len(pulled) <= fewPulled || r.residual <= tolerance) {
			return nil
		}
		set := r.chooseSet(kept, pulled, int(newcomers))
		if len(set) > len(r.x)/2 || len(set) == len(kept) || !r.newton.budget.Fits(4*symv.PackedBytes(len(set))) {
			return nil
		}

		before, wasFeasible := r.objective(), r.feasible()
		if err := r.minimiseOver(set); err != nil {
			return err
		}
		kept = nil
		gained := r.feasible() && (!wasFeasible || r.objective() < before)
		switch free := r.countFree(); {
		case !gained:
			kept = set
			newcomers *= 2
		case float64(free) > mostFree*float64(len(set)) && len(pulled) > len(r.x)/2:
			return nil
		case float64(len(pulled)) > 2*newcomers:
			newcomers = max(growth*newcomers, float64(free))
		}
	}
}

// listPulled returns the unknowns that are pulled off their bounds.
func (r *run) listPulled() (pulled []int) {
	for i, v := range r.x {
		if r.isOnBound(i, v) && r.isPulledOff(i, v) {
			pulled = append(pulled, i)
		}
	}
	return pulled
}

// chooseSet returns the free unknowns, those that are kept, and up to so many newcomers.
func (r *run) chooseSet(kept, pulled []int, newcomers int) []int {
	inSet := make([]bool, len(r.x))
	for _, i := range kept {
		inSet[i] = true
	}
	for i, v := range r.x {
		inSet[i] = inSet[i] || !r.isOnBound(i, v)
	}
	candidates := slices.DeleteFunc(slices.Clone(pulled), func(i int) bool { return inSet[i] })
	if !r.feasible() { // Any unknown may be needed to meet the equalities.
		candidates = nil
		for i := range r.x {
			if !inSet[i] && !r.isFixed(i) {
				candidates = append(candidates, i)
			}
		}
	}
	for _, i := range r.sample(candidates, newcomers) {
		inSet[i] = true
	}

	var set []int
	for i, isIn := range inSet {
		if isIn {
			set = append(set, i)
		}
	}
	return set
}

// sample draws up to count unknowns, with chances that follow their pulls. The hardest pulled
// alone would be a poor choice, since they tend to be neighbours, which stand in for each other.
func (r *run) sample(candidates []int, count int) []int {
	stream := random.NewStream(0, r.iterations)
	priority := make([]float64, len(r.x))
	for _, i := range candidates {
		pull := r.projected(i, r.x[i], r.reaction[i]) / r.roots[i]
		priority[i] = (math.Abs(pull) + math.SmallestNonzeroFloat32) / math.Sqrt(stream.Uniform(i)+0x1p-30)
	}
	slices.SortStableFunc(candidates, func(i, j int) int { return cmp.Compare(priority[j], priority[i]) })
	return candidates[:min(count, len(candidates))]
}

// minimiseOver takes one round. It leaves x as it is if the set cannot meet the equalities.
func (r *run) minimiseOver(set []int) error {
	if err := r.mayStep(); err != nil {
		return err
	}
	part, x, err := r.partOn(set)
	if err != nil {
		return err
	}
	switch err := part.solveFrom(x, nil); {
	case errors.Is(err, fault.ErrInfeasible) || errors.Is(err, fault.ErrStagnated):
	case err != nil:
		return err
	default:
		for k, i := range set {
			r.x[i] = x[k]
		}
		copy(r.y, part.y)
	}
	r.last = part.last
	if err := r.evaluate(false); err != nil {
		return err
	}
	return r.stepped()
}

// partOn returns the problem in which only the unknowns of a set may move, and its start.
func (r *run) partOn(set []int) (part *run, x []float64, err error) {
	options := strategy.Options{MaxBytes: r.newton.budget.Less(symv.PackedBytes(len(set))).MaxBytes()}
	s, err := newSystem(r.ctx, entries.Table{Matrix: submatrix(r.denseMatrix(), set)}, options)
	if err != nil {
		return nil, nil, err
	}

	s.garbage = r.garbage

	x = pick(r.x, set)
	b := make([]float64, len(set))
	s.multiply(b, x)
	simd.Axpy(b, -1, pick(r.gradient, set))
	c := Constraints{Lower: pick(r.Lower, set), Upper: pick(r.Upper, set)}
	for k, row := range r.Equal {
		c.Equal = append(c.Equal, pick(row, set))
		c.EqualTo = append(c.EqualTo, simd.Dot(c.Equal[k], x)-r.miss[k])
	}
	part, err = newRun(r.ctx, s, b, c, options)
	if err != nil {
		return nil, nil, err
	}
	part.isPart = true
	return part, x, nil
}
