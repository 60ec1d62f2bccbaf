package lowrank

import (
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/base/topk"
	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/matrix/entries"
)

// A kernel matrix is K + σ²·I, where K is nearly of low rank. Pivots taken from A
// itself treat the noise in their own rows as signal, which leaves outlying
// eigenvalues in M⁻¹A however large the rank. Factorising K instead avoids them.

// A noiseModel says that row i has level/inv[i] of noise on its diagonal.
type noiseModel struct {
	inv   []float64
	level float64
}

const (
	// The noise is worth setting apart once a factor leaves less than this many times it.
	mostlyNoise = 2
	// Or this many, if it has stopped gaining: pivots that take noise for signal
	// leave several times the noise, however many there are.
	nearNoise = 30
	// Beyond this condition number, a solve by Woodbury's formula is mostly rounding.
	woodburyLimit = 1e12
	// A smaller matrix has too few rows to sample.
	fewestRows = 256
)

// A sample is some rows of A, with the Cholesky factor of their submatrix. The
// least eigenvalue of that is an upper bound on the noise.
type sample struct {
	rows     []int
	triangle [][]float64 // lower, by rows
}

// guessNoise returns a little under the noise, with a level of zero if it cannot be set apart.
//
// The noise may be a share of each diagonal entry, as when a kernel matrix has
// been scaled, or the same in every row, as in a polynomial kernel or a ridge term.
// Each model gives a bound that its wrong form understates, so the larger is right.
func guessNoise(diag []float64, samples []sample) noiseModel {
	n, model := len(diag), noiseModel{inv: reciprocals(diag)}
	if len(samples) == 0 {
		return model
	}
	bound := func(inv []float64) float64 {
		least := math.Inf(1)
		for _, s := range samples {
			least = min(least, s.leastEigenvalue(inv))
		}
		return least
	}
	model.level = bound(model.inv)
	if slices.Max(diag) > 1.01*slices.Min(diag) {
		uniform := slices.Repeat([]float64{math.Exp(-factor.SumOfLogs(diag) / float64(n))}, n)
		if level := bound(uniform); level > model.level {
			model = noiseModel{uniform, level}
		}
	}
	if model.level *= 0.95; !(model.level*woodburyLimit > simd.Dot(diag, model.inv)) {
		model.level = 0
	}
	return model
}

// leastEigenvalue estimates that of the submatrix, in the given units, by inverse iteration.
func (s sample) leastEigenvalue(inv []float64) float64 {
	const steps = 20
	v, roots := make([]float64, len(s.rows)), make([]float64, len(s.rows))
	for r, i := range s.rows {
		v[r], roots[r] = math.Sin(float64(r*r+1)), 1/math.Sqrt(inv[i])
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

const sampleRows = 64

// alikeRows returns a few samples of rows that are much alike, among which K is all but singular.
func alikeRows(a entries.Matrix, diag []float64) (samples []sample) {
	n := len(diag)
	centres := []int{0, n / 3, 2 * n / 3, n - 1}
	rows := mem.Vectors(len(centres), n)
	entries.ReadRows(rows, a, centres)
	for _, row := range rows {
		nearest := topk.New(make([]topk.Item, sampleRows))
		for i, v := range row {
			nearest.Offer(v/diag[i]*v, int32(i))
		}
		s := sample{triangle: mem.Vectors(sampleRows, sampleRows)}
		for r, item := range nearest.Items() {
			s.rows = append(s.rows, int(item.Index))
			l := s.triangle[r]
			for c, j := range s.rows[:r] {
				l[c] = (a.At(s.rows[r], j) - simd.Dot(l[:c], s.triangle[c])) / s.triangle[c][c]
			}
			if l[r] = math.Sqrt(diag[item.Index] - simd.Dot(l[:r], l)); !(l[r] > 0) {
				return nil // there is no noise
			}
		}
		samples = append(samples, s)
	}
	return samples
}

// leaves returns how many times the model's noise p leaves of the diagonal.
func (p *Partial) leaves(model noiseModel) float64 {
	var sum float64
	for i, left := range p.left {
		sum += max(left, 0) / p.inv[i] * model.inv[i]
	}
	return sum / float64(max(len(p.left)-p.Rank(), 1)) / model.level
}

// LeastEigenvalueBound returns an upper bound on that of a scaled to a unit
// diagonal, from a few submatrices.
func LeastEigenvalueBound(a entries.Matrix, diag []float64) (bound float64) {
	inv := reciprocals(diag)
	for k, s := range alikeRows(a, diag) {
		if least := s.leastEigenvalue(inv); k == 0 || least < bound {
			bound = least
		}
	}
	return bound
}
