// Package estimate turns a residual into an estimate of the error in x.
//
// The error is e = A⁻¹r = (M⁻¹A)⁻¹·M⁻¹r for any M. So it is at most about M⁻¹r over the least
// eigenvalue of M⁻¹A, and equals that when it lies along the eigenvector. A [Spectrum] keeps
// that eigenvalue for M = D, the diagonal of A, since it holds for as long as the matrix does. It
// also keeps it for the preconditioner in use, which gives a far closer bound if M is good.
//
// Everything that a solve does can only lower these eigenvalues: CG's Ritz values, and the
// Rayleigh quotients of solutions. But a solve never meets an eigenvector that its right-hand
// side lacks. So they count as [Spectrum.Verified] only after an argument that covers all eigenvectors.
package estimate

import "math"

// Roundoff is the unit roundoff of float64. It is the least error that is ever claimed.
const Roundoff = 0x1p-53

// Negligible is the eigenvalue of D⁻¹A that a few rounding errors in A's entries can make of zero.
const Negligible = 8 * Roundoff

// Evidence is what a residual r says of x. Each number is a share of max|x|.
type Evidence struct {
	RowError   float64 // max|rᵢ|/aᵢᵢ
	Rounding   float64 // the row error that the rounding of x and b can hide
	Correction float64 // max|M⁻¹r|, or zero if that has not been computed

	// These are zero unless A's diagonal is widely spread. See [Reach].
	ScaledResidual, ScaledSize float64
}

// AtRounding reports whether no float64 vector can be expected to have a clearly smaller row error.
func (e Evidence) AtRounding() bool {
	const usualRoundings = 8
	return e.RowError <= usualRoundings*e.Rounding
}

// A Spectrum is what is known of the small eigenvalues of a matrix.
type Spectrum struct {
	Least          float64 // the least eigenvalue of D⁻¹A
	Preconditioned float64 // that of M⁻¹A, or +Inf before any iteration with this M
	Verified       bool    // no far smaller eigenvalue can have been missed
	Reach          Reach
}

// Unknown returns the spectrum of a matrix that is yet to be used. The mean eigenvalue of D⁻¹A is 1.
func Unknown() Spectrum { return Spectrum{Least: 1, Preconditioned: math.Inf(1)} }

// Lower takes in a Rayleigh quotient of D⁻¹A, unless that is not a positive number.
func (s *Spectrum) Lower(quotient float64) {
	if quotient > 0 && quotient < s.Least {
		s.Least = quotient
	}
}

// ChangePreconditioner forgets what held only for the last one.
func (s *Spectrum) ChangePreconditioner() {
	s.Preconditioned = math.Inf(1)
	s.Verified = false
}

// Rounding errors have no common direction, so they do less harm than a residual
// of the same size can. A row error of up to maxNoise is taken to be such noise.
const (
	noiseShare = 0.5
	maxNoise   = 128 * Roundoff
)

// Floor returns the error that rounding leaves, however long a solve in float64 goes on.
func (s *Spectrum) Floor(e Evidence) float64 {
	const margin = 4 // since one random probe may happen to have a small solution
	spread := margin * s.Reach.errorOf(e.Rounding, Roundoff*e.ScaledSize)
	return max(noiseShare*e.Rounding/s.Least, spread)
}

// Error returns the estimate of max|x − x*|/max|x|.
func (s *Spectrum) Error(e Evidence) float64 {
	bound := e.RowError / s.Least
	if e.RowError <= maxNoise {
		bound *= noiseShare
	}
	bound = max(bound, s.Reach.errorOf(e.RowError, e.ScaledResidual))
	if e.Correction > 0 && s.KnowsPreconditioner() {
		byPreconditioner := e.Correction / s.Preconditioned
		if byPreconditioner < bound || !s.Verified { // Until then, a solve with M says little of D⁻¹A.
			bound = byPreconditioner
		}
	}
	return max(bound, s.Floor(e))
}

// KnowsPreconditioner reports whether there is an estimate of the least eigenvalue of M⁻¹A.
func (s *Spectrum) KnowsPreconditioner() bool { return !math.IsInf(s.Preconditioned, 1) }
