package assemble

import (
	"math"
	"math/rand/v2"
)

// A Factor is one grouping of the observations in a linear mixed model.
type Factor struct {
	Levels    int
	Precision float64 // of the prior on its effects, over that of an observation
	Skew      float64 // 1 if the levels are equally common, and more if the first are commoner
	Enclosing bool    // whether each of its levels is a group of the levels of the factor before
}

// MixedModel returns Henderson's equations for the random effects of the factors,
// followed by so many fixed effects. The first fixed effect is the intercept.
func MixedModel(factors []Factor, fixed, observations int, rng *rand.Rand) NormalEquations {
	n := fixed
	for _, f := range factors {
		n += f.Levels
	}
	e := newNormalEquations(n)
	var row Row
	for range observations {
		first, level := 0, 0
		for k, f := range factors {
			if f.Enclosing {
				level = level * f.Levels / factors[k-1].Levels
			} else {
				level = int(float64(f.Levels) * math.Pow(rng.Float64(), f.Skew))
			}
			row.Append(first+level, 1)
			first += f.Levels
		}
		row.Append(first, 1)
		for covariate := first + 1; covariate < n; covariate++ {
			row.Append(covariate, rng.NormFloat64())
		}
		e.observe(&row, 1, rng)
	}

	first := 0
	for _, f := range factors {
		for i := first; i < first+f.Levels; i++ {
			e.Matrix.Add(i, i, f.Precision)
		}
		first += f.Levels
	}
	return e
}
