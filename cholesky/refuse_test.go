package cholesky_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/flexquad/flexquad/cholesky"
	"github.com/flexquad/flexquad/dense"
	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/internal/testkit/systems"
	"github.com/flexquad/flexquad/sparse"
)

func errorOf[T any](_ T, err error) error { return err }

func refusal(a cholesky.Matrix) error { return errorOf(cholesky.New(ctx, a, cholesky.Options{})) }

func wantError(t *testing.T, err, kind error, words ...string) {
	t.Helper()
	if !errors.Is(err, kind) || !strings.HasPrefix(err.Error(), "cholesky: ") {
		t.Fatalf("the error is %v, want this package's %v", err, kind)
	}
	check.Error(t, err, words...)
}

func table(rows ...[]float64) function {
	return function{len(rows), func(i, j int) float64 { return rows[i][j] }}
}

func TestBadInput(t *testing.T) {
	var noContext context.Context
	a := grid(3, 4, 1)
	f := factorOf(a)
	wantError(t, refusal(nil), flex.ErrInvalid, "nil")
	wantError(t, refusal((*sparse.Sym)(nil)), flex.ErrInvalid, "nil")
	wantError(t, refusal(table()), flex.ErrInvalid, "empty")
	wantError(t, errorOf(cholesky.New(noContext, a, cholesky.Options{})), flex.ErrInvalid, "context")
	wantError(t, errorOf(f.Inverse(noContext)), flex.ErrInvalid, "context")
	wantError(t, errorOf(cholesky.New(ctx, a, cholesky.Options{MaxBytes: -1})), flex.ErrInvalid, "MaxBytes")
	for _, bad := range []float64{math.NaN(), math.Inf(1)} {
		wantError(t, refusal(table([]float64{1, bad}, []float64{bad, 1})), flex.ErrNonFinite, "(0,1)")
		wantError(t, refusal(table([]float64{1, 0}, []float64{0, bad})), flex.ErrNonFinite, "entry 1")
	}
	wantError(t, errorOf(f.Refactor(ctx, nil)), flex.ErrInvalid, "nil")
	wantError(t, errorOf(f.Refactor(ctx, grid(4, 3, 1))), flex.ErrInvalid, "pattern")
	wantError(t, errorOf(f.Refactor(ctx, grid(4, 4, 1))), flex.ErrInvalid, "16", "12")
	wantError(t, errorOf(f.Refactor(ctx, denseOf(a))), flex.ErrInvalid, "dense")
	wantError(t, errorOf(factorOf(denseOf(a)).Refactor(ctx, a)), flex.ErrInvalid, "sparse")

	tiny := factorOf(table([]float64{1e-305, 0.999999e-305}, []float64{0.999999e-305, 1e-305}))
	wantError(t, errorOf(tiny.InverseDiagonal(ctx)), flex.ErrNonFinite, "overflows")
	wantError(t, errorOf(tiny.Inverse(ctx)), flex.ErrNonFinite, "overflows")

	x := make([]float64, a.Dim())
	for _, operation := range []func(...[]float64){f.Solve, f.SolveL, f.SolveLT, f.MulL} {
		check.Panics(t, "length", func() { operation(x, x[1:]) })
		check.Panics(t, "overlap", func() { operation(x, x) })
	}
	z := check.Must(f.Inverse(ctx))
	check.Panics(t, "(0,12)", func() { z.At(0, 12) })
	if got := fmt.Sprint(z); got != "12×12 inverse of a symmetric matrix" {
		t.Errorf("the inverse prints as %q", got)
	}
}

// dependent returns XᵀX for integers X in which the last column, times weight, is a combination of the others.
func dependent(seed, n int, weight float64) *dense.Sym {
	rng := check.Rand(seed)
	var x []float64
	for range 3 * n {
		row := check.Ints(rng, n)
		row[0] = weight * row[n-1]
		for _, v := range row[1 : n-1] {
			row[0] += 1024 * v
		}
		x = append(x, row...)
	}
	return check.Must(dense.Gram(3*n, n, x, 0))
}

func TestSingularMatricesAreRefused(t *testing.T) {
	matrices := []cholesky.Matrix{
		table([]float64{1, 2}, []float64{2, 1}),
		table([]float64{1, 0}, []float64{0, 0}),
		table([]float64{-1}),
		systems.Neumann(20, 20).A,
		systems.Components(check.Rand(1), 30, 50).A,
		kernel(200, 0),
	}
	for seed := range 20 {
		matrices = append(matrices, dependent(seed, 5+3*seed, 1024), dependent(seed, 5+3*seed, 1.0/64))
	}
	for _, a := range matrices {
		for _, form := range []cholesky.Matrix{denseOf(a), sparseOf(a), function{a.Dim(), a.At}} {
			wantError(t, refusal(form), flex.ErrNotPositiveDefinite)
		}
	}
}

// allocated returns the bytes that f allocates.
func allocated(f func()) int64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return int64(after.TotalAlloc - before.TotalAlloc)
}

func TestMaxBytes(t *testing.T) {
	for _, a := range []matrix{kernel(700, 0.1), onPattern(systems.Shapes["cube"](4000), 1)} {
		for limit, done := int64(1000), false; !done; limit += limit / 8 {
			f, err := cholesky.New(ctx, a, cholesky.Options{MaxBytes: limit})
			if err != nil {
				wantError(t, err, flex.ErrTooLarge, "limit")
				continue
			}
			done = true
			calls := []func(){
				func() { _, err = f.InverseDiagonal(ctx) },
				func() { _, err = f.Inverse(ctx) },
			}
			for _, call := range calls {
				if bytes := allocated(call); bytes > limit {
					t.Errorf("%v: allocated %d bytes, over the limit of %d", a, bytes, limit)
				}
				if err != nil {
					wantError(t, err, flex.ErrTooLarge, "inverse", "limit")
					done = false
				}
			}
		}
	}
}

// A countdown is a context that is cancelled once it has been asked so many times.
type countdown struct {
	context.Context
	cancel func()
	left   *atomic.Int64
}

func (c countdown) Done() <-chan struct{} {
	c.tick()
	return c.Context.Done()
}

func (c countdown) Err() error {
	c.tick()
	return c.Context.Err()
}

func (c countdown) tick() {
	if c.left.Add(-1) < 0 {
		c.cancel()
	}
}

func TestCancelled(t *testing.T) {
	for _, a := range []matrix{kernel(400, 0.1), onPattern(systems.Shapes["cube"](4000), 1)} {
		f := factorOf(a)
		calls := []func(context.Context) error{
			func(ctx context.Context) error { return errorOf(f.Refactor(ctx, a)) },
			func(ctx context.Context) error { return errorOf(f.Inverse(ctx)) },
			func(ctx context.Context) error { return errorOf(f.InverseDiagonal(ctx)) },
		}
		for k, call := range calls {
			for polls := range int64(4) {
				c := countdown{left: new(atomic.Int64)}
				c.Context, c.cancel = context.WithCancel(ctx)
				c.left.Store(polls)
				if err := call(c); !errors.Is(err, context.Canceled) {
					t.Errorf("%v: call %d gives %v after %d polls", a, k, err, polls)
				}
			}
		}
	}
}
