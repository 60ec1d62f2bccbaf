package precond

import (
	"cmp"
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/smallsys"
)

// A kernel matrix is K + σ²·I, where K is nearly of low rank. Pivots taken from A
// itself treat the noise in their own rows as signal, which leaves outlying
// eigenvalues in M⁻¹A however large the rank. Factorising K instead avoids them.

const (
	// The noise is worth setting apart once a factor leaves less than this many times it.
	mostlyNoise = 2
	// Beyond this condition number, a solve by Woodbury's formula is mostly rounding.
	woodburyLimit = 1e12
)

// guessNoise returns a little under σ² as a share of the diagonal, or zero if
// setting it apart is of no use for a factor of this rank.
func (p *pivoting) guessNoise(rank int) float64 {
	if n := len(p.inv); n >= smallDense && rank <= n/2 {
		if noise := 0.95 * p.noiseBound(); noise*woodburyLimit > float64(n) {
			return noise
		}
	}
	return 0
}

// noiseBound returns an upper bound on σ², as a share of the diagonal: the least
// eigenvalue of a few small submatrices. Each is of rows that are much alike,
// among which K is all but singular.
func (p *pivoting) noiseBound() float64 {
	const size, steps = 64, 20
	n := len(p.inv)
	centres := []int{0, n / 3, 2 * n / 3, n - 1}
	rows := mem.Vectors(len(centres), n)
	readRows(rows, p.a, centres)
	bound, chol := 1.0, smallsys.New(size)
	near, sub := make([]int, n), make([]float64, size*size)
	for _, row := range rows {
		for i, v := range row {
			near[i], row[i] = i, v*p.inv[i]*v
		}
		slices.SortFunc(near, func(i, j int) int { return cmp.Compare(row[j], row[i]) })
		v := make([]float64, size)
		for r, i := range near[:size] {
			v[r] = math.Sin(float64(r * r))
			for c, j := range near[:r+1] {
				sub[r*size+c] = p.a.At(i, j) * math.Sqrt(p.inv[i]) * math.Sqrt(p.inv[j])
			}
		}
		if chol.Factor(size, sub) < size {
			return 0
		}
		for range steps { // of inverse iteration
			simd.Scale(v, 1/simd.Norm(v), v)
			chol.Solve(v, v)
		}
		bound = min(bound, 1/simd.Norm(v))
	}
	return bound
}
