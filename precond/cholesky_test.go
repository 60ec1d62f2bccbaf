package precond_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/flexquad/flexquad/bench"
	"github.com/flexquad/flexquad/dense"
	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/assemble"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/internal/testkit/systems"
	"github.com/flexquad/flexquad/precond"
	"github.com/flexquad/flexquad/sparse"
)

func TestCompleteFactorsAreTheMatrix(t *testing.T) {
	for _, n := range []int{1, 2, 25, 60} {
		for _, a := range forms(mesh(n)) {
			same(t, check.Must(precond.Cholesky(t.Context(), a, precond.Options{})), a.At)
		}
		a := named("rough", n).A // with every neighbour, nothing is dropped
		same(t, check.Must(precond.InverseCholesky(t.Context(), a, precond.Options{Neighbours: n})), a.At)
	}
}

func TestCholeskyNamesTheRowThatFails(t *testing.T) {
	a := mesh(60)
	a[41][17], a[17][41] = 1e6, 1e6
	for _, form := range forms(a) {
		_, err := precond.Cholesky(t.Context(), form, precond.Options{})
		if !errors.Is(err, flex.ErrNotPositiveDefinite) {
			t.Fatalf("%T: %v", form, err)
		}
		if text := err.Error(); !strings.Contains(text, "row 41") && !strings.Contains(text, "row 17") {
			t.Errorf("%T: %v", form, err)
		}
	}
}

func TestCholeskyTakesSingularMatrices(t *testing.T) {
	rng := check.Rand(1)
	flat := check.Must(dense.Gram(20, 50, check.Normals(rng, 20*50), 0))
	graph := systems.Components(rng, 900, 1, 40).A
	m := check.Must(precond.Cholesky(t.Context(), flat, precond.Options{}))
	if got := iterations(t, flat, m); !(m.Shift() > 0 && m.Shift() < 1e-10) || got > 2 {
		t.Errorf("a shift of %g, and %d iterations", m.Shift(), got)
	}
	m = check.Must(precond.Cholesky(t.Context(), graph, precond.Options{}))
	if got := iterations(t, graph, m); m.Shift() != 0 || got != 1 {
		t.Errorf("a Laplacian has a shift of %g, and %d iterations", m.Shift(), got)
	}
}

func TestADeepTreeIsNoTrouble(t *testing.T) {
	const n = 300_000
	b, place := sparse.NewBuilder(n), check.Rand(1).Perm(n)
	for i := range n - 1 {
		assemble.Join(b, place[i], place[i+1], 1)
	}
	b.Add(0, 0, 1)
	a := check.Must(b.Build())
	if got := iterations(t, a, check.Must(precond.Cholesky(t.Context(), a, precond.Options{MaxBytes: 400 * n}))); got != 1 {
		t.Errorf("%d iterations", got)
	}
}

func TestAFactorSolvesManyAtOnce(t *testing.T) {
	for _, a := range []bench.Matrix{named("matern", 300).A, named("plate", 2500).A} {
		xs, bs := mem.Vectors(150, a.Dim()), mem.Vectors(150, a.Dim())
		rng := check.Rand(1)
		for _, b := range bs[1:] {
			a.MulVec(b, check.Normals(rng, len(b)))
		}
		m := check.Must(precond.Cholesky(t.Context(), a, precond.Options{}))
		solver := check.Must(flex.New(a, flex.Options{Precond: m}))
		for j, res := range check.Must(solver.SolveMany(t.Context(), xs, bs))[1:] {
			a.MulVec(xs[0], xs[j+1])
			check.Close(t, "A·x", xs[0], bs[j+1], 1e-11)
			if res.Iterations != 1 {
				t.Fatalf("%+v", res)
			}
		}
	}
}

func TestKernelPreconditionersTakeFewIterations(t *testing.T) {
	rng := check.Rand(1)
	points, features := systems.Points(rng, 500), mem.Vectors(900, 5)
	for _, f := range features {
		copy(f, check.Normals(rng, 5))
	}
	lattice := make([][2]float64, 900)
	for i := range lattice {
		lattice[i] = [2]float64{float64(i/30) / 30, float64(i%30) / 30}
	}
	cubic := check.Must(dense.SymFunc(900, func(i, j int) float64 {
		return math.Pow(1+check.Dot(features[i], features[j]), 3) + delta(i, j)
	}))
	inverse := func(a precond.Matrix) (*precond.Preconditioner, error) {
		return precond.InverseCholesky(t.Context(), a, precond.Options{})
	}
	pivoted := func(a precond.Matrix) (*precond.Preconditioner, error) { return precond.PivotedCholesky(a, 0) }
	for name, c := range map[string]struct {
		a     bench.Matrix
		build func(precond.Matrix) (*precond.Preconditioner, error)
		most  int
	}{
		"rough":           {named("rough", 900).A, inverse, 15},
		"smooth":          {systems.Kernel(points, 0.5, 1e-4), inverse, 40},
		"repeated points": {systems.Kernel(slices.Concat(points, points), 0.03, 1e-3), inverse, 40},
		"ties":            {systems.Kernel(lattice, 0.03, 1e-3), inverse, 30},
		"polynomial":      {cubic, pivoted, 12},
	} {
		if got := iterations(t, c.a, check.Must(c.build(c.a))); got > c.most {
			t.Errorf("%s: %d iterations, want at most %d", name, got, c.most)
		}
	}
}

// A countdown is a context that ends after so many looks at it.
type countdown struct {
	context.Context
	left atomic.Int64
}

func (c *countdown) Err() error {
	if c.left.Add(-1) < 0 {
		return context.Canceled
	}
	return nil
}

func TestSetUpsKeepToTheirLimits(t *testing.T) {
	type constructor func(context.Context, precond.Matrix, precond.Options) (*precond.Preconditioner, error)
	kernel, grid := named("matern", 700).A, named("plane", 40_000).A
	for _, c := range []struct {
		build constructor
		a     precond.Matrix
	}{{precond.Cholesky, kernel}, {precond.InverseCholesky, kernel}, {precond.Cholesky, grid}, {precond.Multigrid, grid}} {
		if _, err := c.build(t.Context(), c.a, precond.Options{MaxBytes: 100_000}); !errors.Is(err, flex.ErrTooLarge) {
			t.Errorf("%T: %v", c.a, err)
		}
		ctx := &countdown{Context: t.Context()}
		ctx.left.Store(1 << 40)
		check.Must(c.build(ctx, c.a, precond.Options{}))
		looks := 1<<40 - ctx.left.Load()
		for _, after := range []int64{0, looks / 4, looks / 2} {
			ctx.left.Store(after)
			if !errors.Is(second(c.build(ctx, c.a, precond.Options{})), context.Canceled) {
				t.Errorf("%T went on after %d of %d looks", c.a, after, looks)
			}
		}
	}
}

func TestBadOptionsAreNamed(t *testing.T) {
	ctx, a := t.Context(), forms(mesh(4))
	for word, err := range map[string]error{
		"MaxBytes":   second(precond.Cholesky(ctx, a[1], precond.Options{MaxBytes: -1})),
		"Neighbours": second(precond.Cholesky(ctx, a[1], precond.Options{Neighbours: 3})),
		"Modes":      second(precond.InverseCholesky(ctx, a[1], precond.Options{Modes: [][]float64{{1, 1, 1, 1}}})),
		"dense":      second(precond.Multigrid(ctx, a[1], precond.Options{})),
		"3":          second(precond.Multigrid(ctx, a[2], precond.Options{Modes: [][]float64{{1, 1, 1}}})),
		"NaN":        second(precond.Multigrid(ctx, a[2], precond.Options{Modes: [][]float64{{1, 1, math.NaN(), 1}}})),
		"nil":        second(precond.Multigrid(ctx, nil, precond.Options{})),
	} {
		check.Error(t, err, word)
	}
}
