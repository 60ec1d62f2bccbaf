package flex

import (
	"math"

	"github.com/flexquad/flexquad/internal/kernel/simd"
)

// units keep the engine's numbers near 1 whatever the scale of the problem. It
// works with a·A and m·M⁻¹, and with gradients of length about 1. The factors
// are powers of two, so they change no rounding, and for ordinary problems they
// are 1 and cost nothing. Zero means not yet known.
type units struct {
	a, m    float64
	size    float64   // a lower bound on ‖a·A‖
	weights []float64 // the norm's coefficients in these units, the largest about 1
}

// unitFor returns the factor for an operator that stretches vectors by gain.
func (e *engine) unitFor(gain float64) float64 {
	const reach = 200 // the powers of two that a tower may span unscaled
	if _, exp := math.Frexp(gain); max(exp, -exp)*(e.top+1) <= reach {
		return 1
	}
	return 1 / powerOfTwo(gain)
}

// powerOfTwo returns a power of two near v that has a finite reciprocal.
func powerOfTwo(v float64) float64 {
	_, exp := math.Frexp(v)
	return math.Ldexp(1, max(-1022, min(exp, 1022)))
}

// calibrateMatrix settles the units from the first product, av = A·v.
func (e *engine) calibrateMatrix(av, v []float64) {
	u := &e.units
	gain := e.norm(av) / e.norm(v)
	if u.m == 0 {
		u.m = 1
	}
	u.a = e.unitFor(gain)
	u.size = gain * u.a

	shift, largest := -math.Ilogb(u.a)-math.Ilogb(u.m), math.MinInt
	for _, t := range e.terms {
		if t.weight != 0 {
			largest = max(largest, math.Ilogb(t.weight)+shift*t.power)
		}
	}
	u.weights = u.weights[:0]
	for _, t := range e.terms {
		u.weights = append(u.weights, math.Ldexp(t.weight, shift*t.power-largest))
	}
}

func (e *engine) rescale(vs [][]float64, factor float64) {
	if factor != 1 {
		for _, v := range vs {
			e.pass.Scale(v, factor, v)
		}
		e.pass.Run()
	}
}

// norm returns the Euclidean norm of v across the processes, at any scale.
func (e *engine) norm(v []float64) float64 {
	e.single[0] = v
	e.pass.Dots(e.bins[:], e.single[:], e.single[:])
	e.pass.Run()
	e.single[0] = nil
	local := math.Sqrt(e.bins[0])
	if !simd.SafeSquare(e.bins[0]) {
		local = simd.Norm(v)
	}
	if e.hook == nil {
		return local
	}
	// Only sums cross processes, so square the norm in one of three ranges.
	const up, down = 0x1p+600, 0x1p-600
	bin, factor := 1, 1.0
	if local > 0x1p+400 {
		bin, factor = 2, down
	} else if local < 0x1p-400 {
		bin, factor = 0, up
	}
	clear(e.bins[:])
	local *= factor
	e.bins[bin] = local * local
	e.sum(e.bins[:])
	return math.Hypot(math.Hypot(math.Sqrt(e.bins[0])*down, math.Sqrt(e.bins[1])), math.Sqrt(e.bins[2])*up)
}
