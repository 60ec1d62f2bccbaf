package lowrank

import (
	"math"

	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/matrix/entries"
)

// MostRank is where the set-up and the larger factor come to cost what they save.
func MostRank(n int) int { return max(1, min(n/7, int(12*math.Sqrt(float64(n))))) }

// A Growth says when to stop adding columns, which come by half at a time.
type Growth struct {
	Most   int     // at this rank
	Enough float64 // or when less than this is unexplained
	Stall  float64 // or when a step leaves over this share of what it found,
	// unless Patient is set and gains at that pace would leave nothing by the rank
	// Most. A flat spectrum that ends, as a polynomial kernel's, gains little at first.
	Patient bool
}

// Grow adds columns.
func (p *Partial) Grow(g Growth) error {
	most := g.Most
	for before := p.Unexplained(); p.Rank() < most; {
		had := p.Rank()
		count := min(max(had/2, 16), most-had)
		if Bytes(len(p.inv), had+count) > p.budget.MaxBytes && had > 0 {
			break
		}
		if err := p.Extend(count); err != nil || p.Rank() < had+count {
			return err
		}

		after := p.Unexplained()
		exhausts := g.Patient && (before-after)*float64(most-p.Rank()) > after*float64(count)
		if after > g.Stall*before && !exhausts || after < g.Enough {
			break
		}
		before = after
	}
	return nil
}

// Build factorises a to the given rank, or to one that it chooses for rank 0. If
// what that leaves is mostly a noise term, it factorises again without that term.
func Build(budget factor.Budget, a entries.Matrix, diag []float64, rank int) (*Partial, error) {
	n := len(diag)
	grow := func(p *Partial, enough float64) error {
		if rank > 0 {
			return p.Extend(min(rank, n))
		}
		return p.Grow(Growth{Most: MostRank(n), Enough: enough, Stall: 0.85, Patient: true})
	}
	const littleLeft = 1e-2
	var samples []sample
	if n >= fewestRows && rank <= n/2 {
		samples = alikeRows(a, diag)
	}
	model := guessNoise(diag, samples)
	p := newPartial(budget, a, diag, noiseModel{inv: model.inv})
	// If the rank of K is above the samples' size, their bound is far too high.
	if err := grow(p, min(mostlyNoise*model.level/p.start, littleLeft)); err != nil {
		return nil, err
	}
	if samples != nil && p.Rank() > sampleRows {
		model = guessNoise(diag, append(samples, sample{p.pivots, p.triangle()}))
	}
	if p.leaves(model) < mostlyNoise || model.level > 0 && p.Rank() < MostRank(n) && rank == 0 && p.Unexplained() < littleLeft {
		// If this breaks down, the guess was too high.
		if k := newPartial(budget.Less(Bytes(n, p.Rank())), a, diag, model); grow(k, 0) == nil && k.Rank() > 0 {
			return k, nil
		}
	}
	return p, budget.Stopped()
}

// Stalled reports whether the factor stopped growing with too much left to save any time.
func (p *Partial) Stalled() bool {
	const worthwhile = 0.03
	return p.Rank() < MostRank(len(p.inv)) && p.Unexplained() > max(worthwhile, p.noise/p.start/4)
}

// A Factor is M = L·Lᵀ + D.
type Factor interface {
	factor.Factor
	LogDet() float64
}

// Finish takes over the columns, and returns M with the D that gives it A's diagonal.
func (p *Partial) Finish() (Factor, error) {
	if p.noise > 0 {
		return newWoodbury(p)
	}
	return newSplit(p), nil
}
