package corpus

import (
	"crypto/sha256"
	"math"
	"math/rand/v2"
)

// A draw is the source of one system's parameters and random entries.
type draw struct{ *rand.Rand }

func newDraw(name string) draw {
	return draw{rand.New(rand.NewChaCha8(sha256.Sum256([]byte(name))))}
}

func (d draw) chance(p float64) bool { return d.Float64() < p }

func (d draw) uniform(low, high float64) float64 { return low + (high-low)*d.Float64() }

func (d draw) logUniform(low, high float64) float64 { return low * math.Pow(high/low, d.Float64()) }

// count returns a whole number from low to high inclusive, with a logarithm that is about uniform.
func (d draw) count(low, high int) int {
	return min(high, int(d.logUniform(float64(low), float64(high+1))))
}

// decades returns the spread of some coefficients: none half the time, and otherwise up to the limit.
func (d draw) decades(limit float64) float64 {
	if d.chance(0.5) {
		return 0
	}
	return d.uniform(0, limit)
}

// normals returns n standard normal numbers.
func (d draw) normals(n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = d.NormFloat64()
	}
	return x
}
