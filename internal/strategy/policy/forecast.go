package policy

import (
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/base/lanczos"
)

// A Forecast predicts the iterations that CG has left, from its convergence so far
// and from the Ritz values that its coefficients give.
type Forecast struct {
	gains []float64 // after each iteration, the logarithm of the most that the residual has fallen
	first float64   // the logarithm of the first excess
	ritz  lanczos.Tridiagonal

	spare   lanczos.Tridiagonal // for Repeats, with weights
	weights []float64

	slope, length float64 // of the last step
	broken        bool    // a restart has ended the Lanczos recurrence
}

// mostRitz bounds the Lanczos matrix, whose eigenvalues cost the square of its size.
const mostRitz = 512

// Start begins on a residual that is so many times too large.
func (f *Forecast) Start(excess float64) {
	*f = Forecast{
		gains:   append(f.gains[:0], 0),
		first:   math.Log(excess),
		ritz:    lanczos.Tridiagonal{Diag: f.ritz.Diag[:0], Off: f.ritz.Off[:0]},
		spare:   f.spare,
		weights: f.weights,
	}
}

// Add takes the excess after an iteration, and that step's gᵀM⁻¹g and length. If
// restarted is set, the next step will not be conjugate to this one.
func (f *Forecast) Add(excess, slope, length float64, restarted bool) {
	gain := f.first - math.Log(excess)
	if last := f.gains[len(f.gains)-1]; gain < last-math.Log(1e6) { // a test of rows has taken over, at a new scale
		f.first, gain = f.first+last-gain, last
	}
	f.gains = append(f.gains, max(gain, f.gains[len(f.gains)-1]))
	if f.broken = f.broken || !(slope > 0 && length > 0) || len(f.ritz.Diag) == mostRitz; f.broken {
		return
	}
	if len(f.ritz.Diag) == 0 {
		f.ritz.Append(1/length, 0)
	} else {
		beta := slope / f.slope
		f.ritz.Append(1/length+beta/f.length, math.Sqrt(beta)/f.length)
	}
	f.slope, f.length, f.broken = slope, length, restarted
}

// Iterations returns how many have been added.
func (f *Forecast) Iterations() int { return len(f.gains) - 1 }

// Left predicts the iterations until the excess is gone.
//
// While CG has yet to see the bottom of the spectrum, its residual falls as a power
// of the iterations, and gains as much in each doubling of them. Once it has, each
// doubling gains twice the last. So it extrapolates the ratio of the last two gains.
// A plateau or a lucky spell misleads that, so the Ritz values bound it. While their
// spread still grows as fast as it can, the end is several times as far off as the
// start. Once it has settled, it gives the most that CG can take.
func (f *Forecast) Left(excess float64) float64 {
	k, need := f.Iterations(), math.Log(max(excess, 1))
	late, early := f.gains[k]-f.gains[k/2], f.gains[k/2]-f.gains[k/4]
	ratio := min(max(late/max(early, 1e-9), 1.3), 2)
	doublings := math.Log1p(need*(ratio-1)/(max(late, 0.05)*ratio)) / math.Log(ratio)
	left := float64(k) * (math.Exp2(min(doublings, 7)) - 1)
	m := len(f.ritz.Diag)
	if m < 4 || late > 3.5 {
		return left
	}
	const growing, ahead = 2.2, 12
	kappa, share := f.spread(m), need/math.Log(1e8)
	if m == k && kappa < growing*f.spread(m/2) {
		return min(left, 0.8*Iterations(kappa)*share)
	}
	return min(max(left, ahead*share*float64(k)), max(ahead*float64(k), min(Iterations(kappa), 128*float64(k))*share))
}

// LeftWithHistory is Left for a dense matrix with a preconditioner beyond Jacobi's. With
// a history the pace then quickens, and a plateau is only an outlying eigenvalue. So
// the end is sooner than at the mean pace so far.
func (f *Forecast) LeftWithHistory(excess float64) float64 {
	k := f.Iterations()
	return min(f.Left(excess), 0.7*float64(k)*math.Log(max(excess, 1))/max(f.gains[k], 1e-9))
}

// spread returns the ratio of the extreme Ritz values after m iterations.
func (f *Forecast) spread(m int) float64 {
	t := lanczos.Tridiagonal{Diag: f.ritz.Diag[:m], Off: f.ritz.Off[:m]}
	return t.Eigenvalue(m-1, 0.1) / max(t.Eigenvalue(0, 0.1), 1e-300)
}

// Repeats returns the share of the Ritz values that are copies of others. Each is an
// eigenvector that CG has forgotten and found again, as a history would prevent.
func (f *Forecast) Repeats() float64 {
	f.spare.Diag = append(f.spare.Diag[:0], f.ritz.Diag...)
	f.spare.Off = append(f.spare.Off[:0], f.ritz.Off...)
	f.weights = append(f.weights[:0], f.ritz.Diag...)
	values := f.spare.Quadrature(f.weights)
	copies := 0
	slices.Sort(values)
	for k := 1; k < len(values); k++ {
		if values[k]-values[k-1] < 1e-7*values[k] {
			copies++
		}
	}
	return float64(copies) / float64(max(len(values), 1))
}
