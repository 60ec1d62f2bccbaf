package lowrank

import (
	"math"

	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/resource"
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
	// From the rank Trial on, if that is not zero, also stop once Enough looks out of reach.
	Trial int
	// Cliff also stops it after a step that leaves very little of what it found.
	Cliff bool
}

// Grow adds columns.
func (p *Partial) Grow(g Growth) error {
	for before, pace := p.Unexplained(), 0.0; p.Rank() < g.Most && before >= g.Enough; {
		had := p.Rank()
		count := min(max(had/2, 16), g.Most-had)
		if had > 0 && !p.budget.Fits(Bytes(len(p.inv), had+count)) {
			break
		}
		if err := p.Extend(count); err != nil || p.Rank() < had+count {
			return err
		}
		after, rank := p.Unexplained(), float64(p.Rank())
		gain := (before - after) / float64(count)
		exhausts := g.Patient && gain*(float64(g.Most)-rank) > after
		if p.fell = after < before/8; after > g.Stall*before && !exhausts || p.fell && g.Cliff {
			break
		}
		if floor := max(g.Enough/mostlyNoise, rounding); g.Trial > 0 && p.Rank() >= g.Trial && had > 0 && !(exhausts && gain > 0.75*pace) {
			// As a power of the rank, and a little sooner since the decay tends to quicken.
			power := math.Log((before-floor)/max(after-floor, floor)) / math.Log(rank/float64(had))
			if !(0.7*rank*math.Pow(after/floor-1, 1/power) < float64(g.Most)) {
				break
			}
		}
		before, pace = after, gain
	}
	return nil
}

// Build factorises a to the given rank, or to one that it chooses for rank 0. If
// what that leaves is mostly a noise term, it factorises again without that term.
func Build(budget resource.Budget, a entries.Matrix, diag []float64, rank int) (*Partial, error) {
	return build(budget, a, diag, rank, Growth{Most: MostRank(len(diag))})
}

// Try is Build for a rank of up to most. Past the rank trial, it goes on only while
// it expects to be Complete by then.
func Try(budget resource.Budget, a entries.Matrix, diag []float64, trial, most int) (*Partial, error) {
	return build(budget, a, diag, 0, Growth{Most: min(most, MostRank(len(diag))), Trial: max(trial, 1)})
}

// Complete reports whether the factor leaves nothing but noise or rounding.
func (p *Partial) Complete() bool { return p.noise > 0 || p.Unexplained() < 1e3*rounding }

func build(budget resource.Budget, a entries.Matrix, diag []float64, rank int, g Growth) (*Partial, error) {
	n := len(diag)
	g.Stall, g.Patient, g.Cliff = 0.85, true, true
	grow := func(p *Partial) error {
		if rank > 0 {
			return p.Extend(min(rank, n) - p.Rank())
		}
		return p.Grow(g)
	}
	var samples []sample
	if n >= fewestRows && rank <= n/2 {
		samples = alikeRows(a, diag)
	}
	model := guessNoise(diag, samples)
	p := newPartial(budget, a, diag, noiseModel{inv: model.inv})
	// If the rank of K is above the samples' size, their bound is far too high. The
	// pivots then give a better one.
	for revised := true; revised; {
		g.Enough = min(mostlyNoise*p.Unexplained()/p.leaves(model), 0.3)
		had := p.Rank()
		if err := grow(p); err != nil {
			return nil, err
		}
		left := p.leaves(model)
		if samples != nil && p.Rank() > sampleRows {
			model = guessNoise(diag, append(samples, sample{p.pivots, p.triangle()}))
		}
		revised = rank == 0 && p.Rank() < g.Most && p.Rank() > had &&
			(p.Unexplained() < g.Enough && p.leaves(model) > 2*left || p.fell && p.leaves(model) >= nearNoise)
	}

	const littleLeft = 1e-2
	if p.leaves(model) < mostlyNoise || rank == 0 && (p.fell || p.Rank() < g.Most && p.Unexplained() < littleLeft) && p.leaves(model) < nearNoise {
		g.Enough, g.Trial, g.Cliff, g.Most = 0, 0, false, min(MostRank(n), max(g.Most, 5*p.Rank()/4))
		// If this breaks down, the guess was too high.
		if k := newPartial(budget.Less(Bytes(n, p.Rank())), a, diag, model); grow(k) == nil && k.Rank() > 0 {
			return k, nil
		}
	}
	return p, budget.Stopped()
}

// Finish takes over the columns, and returns M with the D that gives it A's diagonal.
func (p *Partial) Finish() (factor.Sampled, error) {
	if p.noise > 0 {
		return newWoodbury(p)
	}
	return newSplit(p), nil
}
