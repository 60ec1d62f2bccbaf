package flex

import "math"

// Rate returns the paper's c(ω) = 1 − ω(2−ω)·4κ/(κ+1)². Every iteration of every
// method multiplies the gradient's squared norm, in the method's own [Norm], by
// at most this. kappa is the condition number of M⁻¹A: see [Spectrum]. Rate
// returns NaN unless kappa ≥ 1 and 0 < omega < 2.
func Rate(kappa, omega float64) float64 { return 1 - gain(kappa, omega) }

// gain is 1 − c(ω), without the cancellation.
func gain(kappa, omega float64) float64 {
	if !(kappa >= 1 && omega > 0 && omega < 2) {
		return math.NaN()
	}
	return omega * (2 - omega) * 4 / (kappa + 2 + 1/kappa)
}

// IterationBound returns the paper's bound on K: with the norm Ell(l), any
// number of iterations above it takes f − f* from gap to at most eps. It is a
// worst case, which methods with [Step] beat by far. It returns NaN if an
// argument is out of range.
func IterationBound(kappa, omega, l, gap, eps float64) float64 {
	if Ell(l).err != nil || !(gap >= 0 && eps > 0) {
		return math.NaN()
	}
	return max(0, 2*l*math.Log(kappa)+math.Log(gap)-math.Log(eps)) / gain(kappa, omega)
}
