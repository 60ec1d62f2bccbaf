package lowrank

import (
	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/resource"
)

// These were chosen by measurement.
const (
	// The noise is worth setting apart once the residual is under mostlyNoise times it.
	mostlyNoise = 2
	// Under nearNoise times is enough if the factor has stopped gaining. Pivots that
	// take noise for signal leave several times the noise, however many there are.
	nearNoise = 30
	// A factor that stalls with under this unexplained has stopped gaining.
	littleUnexplained = 1e-2

	buildStall = 0.85 // see Growth.Stall
	maxTarget  = 0.3  // bounds Growth.Target, however high the noise looks
)

// Build factorises a to the given rank, or to one that it chooses for rank 0. If
// what that leaves is mostly a noise term, it factorises again without that term.
func Build(budget resource.Budget, a entries.Matrix, diag []float64, rank int) (*Partial, error) {
	return build(budget, a, diag, rank, Growth{MaxRank: MaxRank(len(diag))})
}

// Try is Build for a rank of up to maxRank. Past trialRank, it goes on only while
// it expects to be Complete by then.
func Try(budget resource.Budget, a entries.Matrix, diag []float64, trialRank, maxRank int) (*Partial, error) {
	growth := Growth{MaxRank: min(maxRank, MaxRank(len(diag))), TrialRank: max(trialRank, 1)}
	return build(budget, a, diag, 0, growth)
}

// Complete reports whether the factor leaves nothing but noise or rounding.
func (p *Partial) Complete() bool { return p.noise > 0 || p.Unexplained() < 1e3*rounding }

// Finish takes over the columns, and returns M with the D that gives it A's diagonal.
func (p *Partial) Finish() (factor.Sampled, error) {
	if p.noise > 0 {
		return newWoodbury(p)
	}
	return newSplit(p), nil
}

// A builder is what Build knows between its factorisations.
type builder struct {
	fixedRank int // or zero to follow growth
	growth    Growth
	samples   []sample   // nil if the noise is not looked for
	model     noiseModel // the best guess so far
}

func build(budget resource.Budget, a entries.Matrix, diag []float64, rank int, growth Growth) (*Partial, error) {
	n := len(diag)
	growth.Stall = buildStall
	growth.AllowFlat = true
	growth.StopAtDrop = true
	b := builder{fixedRank: rank, growth: growth}
	if n >= minRowsToSample && rank <= n/2 {
		b.samples = similarRows(a, diag)
	}
	b.model = guessNoise(diag, b.samples)

	p := newPartial(budget, a, diag, noiseModel{invUnit: b.model.invUnit})
	if err := b.growToNoise(p); err != nil {
		return nil, err
	}
	if !b.leavesNoise(p) {
		return p, budget.Stopped()
	}

	// Factorise A less the noise. If that breaks down, the guess was too high.
	b.growth = Growth{
		MaxRank:   min(MaxRank(n), max(growth.MaxRank, 5*p.Rank()/4)),
		Stall:     buildStall,
		AllowFlat: true,
	}
	denoised := newPartial(budget.Less(Bytes(n, p.Rank())), a, diag, b.model)
	if b.grow(denoised) == nil && denoised.Rank() > 0 {
		return denoised, nil
	}
	return p, budget.Stopped()
}

func (b *builder) grow(p *Partial) error {
	if b.fixedRank > 0 {
		return p.extend(min(b.fixedRank, len(p.diag)) - p.Rank())
	}
	return p.Grow(b.growth)
}

// growToNoise adds columns until the residual is mostly noise, or they gain too little.
// If the rank of K is above the samples' size, their bound on the noise is far too high.
// The pivots then give a better one, and the growth goes on towards that.
func (b *builder) growToNoise(p *Partial) error {
	for {
		b.growth.Target = min(mostlyNoise*p.Unexplained()/b.model.multipleIn(p), maxTarget)
		oldRank := p.Rank()
		if err := b.grow(p); err != nil {
			return err
		}

		byOldGuess := b.model.multipleIn(p)
		if b.samples != nil && p.Rank() > sampleRows {
			pivots := sample{rows: p.pivots, triangle: p.triangle()}
			b.model = guessNoise(p.diag, append(b.samples, pivots))
		}
		byNewGuess := b.model.multipleIn(p)

		canGrow := b.fixedRank == 0 && p.Rank() > oldRank && p.Rank() < b.growth.MaxRank
		targetWasTooHigh := p.Unexplained() < b.growth.Target && byNewGuess > 2*byOldGuess
		signalRemains := p.sharpDrop && byNewGuess >= nearNoise
		if goOn := canGrow && (targetWasTooHigh || signalRemains); !goOn {
			return nil
		}
	}
}

// leavesNoise reports whether p's residual is so near the noise that setting that apart will pay.
func (b *builder) leavesNoise(p *Partial) bool {
	multiple := b.model.multipleIn(p)
	if multiple < mostlyNoise {
		return true
	}
	stalledLow := p.Rank() < b.growth.MaxRank && !p.gaveUp && p.Unexplained() < littleUnexplained
	stoppedGaining := b.fixedRank == 0 && (p.sharpDrop || stalledLow)
	return stoppedGaining && multiple < nearNoise
}
