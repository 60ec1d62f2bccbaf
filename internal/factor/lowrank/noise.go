package lowrank

import (
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/base/topk"
	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/matrix/entries"
)

// A kernel matrix is K + σ²·I, where K is nearly of low rank. Pivots taken from A
// itself treat the noise in their own rows as signal, which leaves outlying
// eigenvalues in M⁻¹A however large the rank. Factorising K instead avoids them.

// A noiseModel says that row i has level/invUnit[i] of noise on its diagonal.
type noiseModel struct {
	invUnit []float64
	level   float64
}

// multipleIn returns p's mean residual, as a multiple of the noise.
func (m noiseModel) multipleIn(p *Partial) float64 {
	var sum float64
	for i, r := range p.residual {
		sum += max(r, 0) / p.invUnit[i] * m.invUnit[i]
	}
	return sum / float64(max(len(p.residual)-p.Rank(), 1)) / m.level
}

const (
	sampleRows      = 64
	minRowsToSample = 4 * sampleRows
)

// A sample is some rows of A, with the Cholesky factor of their submatrix. The
// least eigenvalue of that submatrix is an upper bound on the noise.
type sample struct {
	rows     []int
	triangle [][]float64 // lower, by rows
}

// guessNoise returns a little under the noise, with a level of zero if it cannot be set apart.
//
// The noise may be a share of each diagonal entry, as when a kernel matrix has been
// scaled. Or it may be the same in every row, as in a polynomial kernel or a ridge term.
// The wrong one of those models gives too low a level, so the higher level is taken.
func guessNoise(diag []float64, samples []sample) noiseModel {
	const (
		sameDiagonal = 1.01 // Within this ratio the two models are one.
		margin       = 0.95 // keeps the guess under the noise
		maxCondition = 1e12 // Beyond this, a solve by Woodbury's formula is mostly rounding.
	)
	n := len(diag)
	model := noiseModel{invUnit: reciprocals(diag)}
	if len(samples) == 0 {
		return model
	}
	model.level = leastEigenvalue(samples, model.invUnit)
	if slices.Max(diag) > sameDiagonal*slices.Min(diag) {
		invMean := math.Exp(-factor.SumOfLogs(diag) / float64(n)) // the mean is geometric
		uniform := slices.Repeat([]float64{invMean}, n)
		if level := leastEigenvalue(samples, uniform); level > model.level {
			model = noiseModel{invUnit: uniform, level: level}
		}
	}
	model.level *= margin
	trace := simd.Dot(diag, model.invUnit)
	if !(model.level*maxCondition > trace) {
		model.level = 0
	}
	return model
}

// leastEigenvalue returns the least over some samples, in the given units.
func leastEigenvalue(samples []sample, invUnit []float64) float64 {
	least := math.Inf(1)
	for _, s := range samples {
		least = min(least, s.leastEigenvalue(invUnit))
	}
	return least
}

// leastEigenvalue estimates that of the submatrix, in the given units, by inverse iteration.
func (s sample) leastEigenvalue(invUnit []float64) float64 {
	const steps = 20
	v := make([]float64, len(s.rows))
	roots := make([]float64, len(s.rows)) // of the units
	for r, i := range s.rows {
		v[r] = math.Sin(float64(r*r + 1)) // Any irregular start will do.
		roots[r] = 1 / math.Sqrt(invUnit[i])
	}
	for range steps {
		simd.Scale(v, 1/simd.Norm(v), v)
		for r, row := range s.triangle[:len(v)] {
			v[r] = (v[r]*roots[r] - simd.Dot(row[:r], v)) / row[r]
		}
		for r, row := range slices.Backward(s.triangle[:len(v)]) {
			v[r] /= row[r]
			simd.Axpy(v[:r], -v[r], row)
			v[r] *= roots[r]
		}
	}
	return 1 / simd.Norm(v)
}

// similarRows returns a few samples of rows that are much alike, among which K is all
// but singular. It returns nil if A itself is singular there, and so has no noise.
func similarRows(a entries.Matrix, diag []float64) (samples []sample) {
	n := len(diag)
	centres := []int{0, n / 3, 2 * n / 3, n - 1}
	rows := mem.Vectors(len(centres), n)
	entries.ReadRows(rows, a, centres)
	samples = make([]sample, len(centres))
	definite := make([]bool, len(centres))
	entries.Runner(a)(par.Func(func(k int) {
		nearest := topk.New(make([]topk.Item, sampleRows))
		for i, v := range rows[k] {
			nearest.Offer(v/diag[i]*v, int32(i))
		}
		samples[k], definite[k] = newSample(a, diag, nearest.Items())
	}), len(centres))
	if slices.Contains(definite, false) {
		return nil
	}
	return samples
}

// newSample factorises the submatrix of some rows, and reports whether it is positive definite.
func newSample(a entries.Matrix, diag []float64, rows []topk.Item) (s sample, ok bool) {
	s.triangle = mem.Vectors(sampleRows, sampleRows)
	for r, item := range rows {
		i, l := int(item.Index), s.triangle[r]
		for c, j := range s.rows {
			l[c] = (a.At(i, j) - simd.Dot(l[:c], s.triangle[c])) / s.triangle[c][c]
		}
		l[r] = math.Sqrt(diag[i] - simd.Dot(l[:r], l))
		if !(l[r] > 0) {
			return sample{}, false
		}
		s.rows = append(s.rows, i)
	}
	return s, true
}

// LeastEigenvalueBound returns an upper bound on the least eigenvalue of a, scaled
// to a unit diagonal. It looks at a few submatrices, and returns zero if one is singular.
func LeastEigenvalueBound(a entries.Matrix, diag []float64) (bound float64) {
	invUnit := reciprocals(diag)
	for k, s := range similarRows(a, diag) {
		if least := s.leastEigenvalue(invUnit); k == 0 || least < bound {
			bound = least
		}
	}
	return bound
}
