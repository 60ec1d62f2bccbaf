package flex_test

import (
	"math"
	"slices"
	"testing"

	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/testkit/check"
)

// tally counts its products with one vector.
type tally struct {
	matrix
	watched []float64
	count   int
}

func (a *tally) MulVec(dst, x []float64) {
	if math.Abs(check.Dot(x, a.watched)) > 0.999999*check.Norm(x)*check.Norm(a.watched) {
		a.count++
	}
	a.matrix.MulVec(dst, x)
}

// With the outliers' eigenvectors fixed, it converges as if they were not there.
func TestFixedEigenvectorsDeflate(t *testing.T) {
	const n, k = 120, 6
	rest := geometric(n-k, 30)
	a, vectors := diagonal(slices.Concat(scaled(1e-6*slices.Min(rest), geometric(k, 100)), rest)...), build(n, func(i, j int) float64 { return float64(max(0, 1-max(i-j, j-i))) })
	b := check.Normals(check.Rand(1), n)
	// The columns need only span them, and may be dependent or zero.
	fixed := flex.Fixed(append(slices.Clone(vectors[1:k]), plus(vectors[0], 3, vectors[1]), vectors[2], make([]float64, n))...)
	for _, norm := range []flex.Norm{flex.Ell(0), flex.Ell(0.5), flex.Ell(1), flex.Laurent(-1, 1, 0.5)} {
		for _, m := range []flex.Preconditioner{nil, diagonal(scaled(0.5, ones(n))...)} {
			_, alone, err := solve(t, diagonal(rest...), nil, b[k:], flex.Options{Method: method(norm, 1, g, s)})
			check.OK(t, err)
			_, res, err := solve(t, a, nil, b, flex.Options{Method: method(norm, 1, g, s, fixed), Precond: m})
			if err != nil || res.Iterations > alone.Iterations+3 {
				t.Errorf("%v: %d iterations, against %d without the outliers: %v", method(norm, 1, g, s), res.Iterations, alone.Iterations, err)
			}
		}
	}
}

func TestFixedColumnsAreCopiedAndMultipliedOnce(t *testing.T) {
	rng := check.Rand(1)
	a := &tally{matrix: rotated(rng, geometric(40, 100)), watched: check.Normals(rng, 40)}
	column := slices.Clone(a.watched)
	solver := check.Must(flex.New(a, flex.Options{Method: method(flex.Ell(0), 1, g, s, flex.Fixed(column))}))
	column[0] = math.NaN()
	for range 3 {
		check.Must(solver.Solve(ctx, make([]float64, 40), check.Normals(rng, 40)))
	}
	if a.count != 1 {
		t.Errorf("%d products", a.count)
	}
}

func TestBadFixedColumnsAreNamed(t *testing.T) {
	for kind, column := range map[error][]float64{flex.ErrInvalid: {1}, flex.ErrNonFinite: {1, math.Inf(1)}} {
		_, err := flex.Solve(ctx, diagonal(1, 2), make([]float64, 2), ones(2), flex.Options{Method: method(flex.Ell(0), 1, g, flex.Fixed(column))})
		wantErr(t, err, kind)
		check.Error(t, err, "Fixed")
	}
}
