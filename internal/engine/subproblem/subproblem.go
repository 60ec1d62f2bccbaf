// Package subproblem forms and solves the small system G·a = h that chooses a step.
package subproblem

import (
	"math"

	"github.com/flexquad/flexquad/internal/engine/operator"
	"github.com/flexquad/flexquad/internal/engine/plan"
	"github.com/flexquad/flexquad/internal/engine/powers"
	"github.com/flexquad/flexquad/internal/engine/space"
	"github.com/flexquad/flexquad/smallsys"
)

// A System is G and h for one iteration, with a column of h for each gradient.
type System struct {
	ops   *operator.Pair
	plan  *plan.Plan
	batch powers.Batch

	m         int       // the columns of W
	gram, h   []float64 // G's lower triangle, and a row of h for each gradient
	energy    []float64 // WᵀAW over the whole set, if that is not G
	coef      []float64 // the solution, laid out as h is
	quotients []powers.Quotient
	finite    bool

	chol, energyChol *smallsys.Cholesky
}

// New returns a system for up to width gradients.
func New(s *space.Space, ops *operator.Pair, p *plan.Plan, width int) *System {
	m, terms := p.Columns(width), len(p.Terms)
	return &System{
		ops:        ops,
		plan:       p,
		batch:      powers.NewBatch(s, terms*m*(m+width), terms*(m+width)),
		gram:       make([]float64, m*m),
		energy:     make([]float64, m*m),
		h:          make([]float64, width*m),
		coef:       make([]float64, width*m),
		quotients:  make([]powers.Quotient, width),
		chol:       smallsys.New(m),
		energyChol: smallsys.New(m),
	}
}

// Form computes, with p = 2ℓ and summed over the terms of the norm,
//
//	Gᵢⱼ = ⟨tₚ(dᵢ), tₚ₊₁(dⱼ)⟩     hᵢ = ⟨tₚ(dᵢ), uₚ⟩
//
// reading each vector once, and factorises G.
func (s *System) Form(w *powers.Set) {
	m, r := w.Searched, len(w.Gradients)
	cols := w.N // the term of power 0 takes in every column, for WᵀAW
	for _, t := range s.plan.Terms {
		s.batch.Queue(t.Power, w.T[t.Power][:cols], w, cols)
		cols = m
	}
	sums := s.batch.Run()

	s.m = m
	s.finite = allFinite(sums)
	if !s.finite {
		return
	}
	s.quotients = s.quotients[:r]
	if w.Deflated() {
		copy(s.quotients, w.Quotients)
	} else {
		powers.ReadQuotients(s.quotients, sums, w.N)
	}
	if !s.isEnergy(w) {
		for i := range w.N {
			copy(s.energy[i*w.N:][:i+1], sums[i*(w.N+r):])
		}
	}
	s.assemble(sums, w.N, r)
	s.factorise(w)
}

// allFinite reports whether values has no NaN and no infinity.
func allFinite(values []float64) bool {
	var sum float64
	for _, v := range values {
		sum += v - v // zero, unless v is not finite
	}
	return sum == 0
}

// isEnergy reports whether G is WᵀAW over the whole set.
func (s *System) isEnergy(w *powers.Set) bool { return s.plan.EnergyNorm() && w.N == w.Searched }

// assemble forms G, and h for r gradients, as the weighted sum of each term's inner
// products. The first term's are of cols columns, and the others' of m.
func (s *System) assemble(sums []float64, cols, r int) {
	m := s.m
	gram, h := s.gram[:m*m], s.h[:r*m]
	for k, weight := range s.ops.Weights() {
		for i := range m {
			row := sums[i*(cols+r):][:cols+r]
			// The lower triangle pairs a column with the newer product of an earlier one.
			for j, v := range row[:i+1] {
				accumulate(&gram[i*m+j], weight*v, k)
			}
			for l, v := range row[cols:] {
				accumulate(&h[l*m+i], weight*v, k)
			}
		}
		sums = sums[cols*(cols+r):]
		cols = m
	}
}

// accumulate adds term k of a sum. Term 0 replaces what the sum held.
func accumulate(sum *float64, v float64, k int) {
	if k > 0 {
		v += *sum
	}
	*sum = v
}

// Cancelled is the share of a squared length below which a combination of
// columns is too much rounding to use.
const Cancelled = 1e-10

// factorise factorises G, without the columns that depend on the history and on
// those before them.
func (s *System) factorise(w *powers.Set) {
	m := s.m
	s.chol.Factor(m, s.gram)
	if !w.Deflated() {
		return
	}
	for j := range m - w.Moves {
		share := s.share(w, j)
		mostlyInHistory := share < 0.5
		remaining := share * math.Abs(s.chol.Pivot(j))
		dependent := mostlyInHistory && remaining < s.minRemaining(j < len(w.Gradients))
		if dependent && s.gram[j*m+j] != 0 {
			// A zero on the diagonal drops the column.
			s.gram[j*m+j] = 0
			s.energy[j*w.N+j] = 0
			s.chol.Factor(m, s.gram)
		}
	}
}

// minRemaining returns the share of its squared length that a column must keep outside
// the history and the earlier columns. One that is not a gradient must keep far more: its
// powers may come from a recurrence, whose errors the cancellation would compound.
func (s *System) minRemaining(isGradient bool) float64 {
	// Relaxation leaves the gradient mostly along the history. If its powers involve
	// a preconditioner in float32, the rest may be only that one's rounding.
	coarse := s.plan.Rounded && s.plan.Top > 1 && s.plan.Omega != 1
	switch {
	case coarse && isGradient:
		return 1e-6
	case coarse:
		return 1e-3
	case isGradient:
		return 1e-15
	}
	return Cancelled
}

// share is how much of column j's squared length lies outside the history.
func (s *System) share(w *powers.Set, j int) float64 {
	if !w.Deflated() || j >= s.m-w.Moves || w.Removed[j] == 0 {
		return 1
	}
	own := math.Abs(s.gram[j*s.m+j])
	return own / (own + w.Removed[j])
}

// Finite reports whether every inner product was finite. If not, no other method may be called.
func (s *System) Finite() bool { return s.finite }

// Quotients returns each gradient's Rayleigh quotient.
func (s *System) Quotients() []powers.Quotient { return s.quotients }

// Minimise returns a row of ω·a for each gradient.
func (s *System) Minimise() []float64 {
	m := s.m
	coef := s.coef[:len(s.quotients)*m]
	for l := range s.quotients {
		s.chol.Solve(coef[l*m:][:m], s.h[l*m:][:m])
	}
	for j := range coef {
		coef[j] *= s.plan.Omega
	}
	return coef
}

// Gram returns Gᵢⱼ.
func (s *System) Gram(i, j int) float64 { return s.gram[max(i, j)*s.m+min(i, j)] }

// Multiply sets dst = G·a, over the first len(a) columns.
func (s *System) Multiply(dst, a []float64) {
	for i := range dst {
		dst[i] = 0
		for j, aj := range a {
			dst[i] += s.Gram(i, j) * aj
		}
	}
}

// Uncancelled returns the squared length that W·a would have if nothing cancelled
// in it, nor in the deflation of its columns.
func (s *System) Uncancelled(w *powers.Set, a []float64) (square float64) {
	const minShare = 1e-300 // avoids a division by zero
	for j, aj := range a {
		square += aj * aj * s.Gram(j, j) / max(s.share(w, j), minShare)
	}
	return square
}

// LeastPivot returns the column of w with the smallest pivot in WᵀAW, scaled to
// a unit diagonal, and that factorisation.
func (s *System) LeastPivot(w *powers.Set) (column int, pivot float64, chol *smallsys.Cholesky) {
	chol, energy := s.chol, s.gram
	if !s.isEnergy(w) {
		chol, energy = s.energyChol, s.energy
		chol.Factor(w.N, energy)
	}
	pivot = math.Inf(1)
	for j := range w.N {
		dropped := j >= len(w.Gradients) && energy[j*w.N+j] == 0
		if p := chol.Pivot(j) * s.share(w, j); p < pivot && !dropped {
			column, pivot = j, p
		}
	}
	return column, pivot, chol
}
