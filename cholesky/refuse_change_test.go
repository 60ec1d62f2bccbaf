package cholesky_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/flexquad/flexquad/cholesky"
	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/internal/testkit/systems"
)

func cancelled() context.Context {
	done, cancel := context.WithCancel(ctx)
	cancel()
	return done
}

func TestABadTermLeavesTheFactorAsItWas(t *testing.T) {
	var noContext context.Context
	a := grid(12, 12, 1)
	n, one, pair := a.Dim(), []float64{1}, []float64{1, -1}
	for _, form := range []matrix{a, denseOf(a)} {
		f := factorOf(form)
		wantError(t, f.AddOuter(noContext, 1, []int{0}, one), flex.ErrInvalid, "context")
		wantError(t, f.AddOuter(ctx, 1, nil, one), flex.ErrInvalid, "nil", "144")
		wantError(t, f.AddOuter(ctx, 1, []int{0}, pair), flex.ErrInvalid, "length")
		wantError(t, f.AddOuter(ctx, 1, []int{0, n}, pair), flex.ErrInvalid, "index[1]", "144")
		wantError(t, f.AddOuter(ctx, 1, []int{-1}, one), flex.ErrInvalid, "index[0]")
		wantError(t, f.AddOuter(ctx, 1, []int{7, 7}, pair), flex.ErrInvalid, "7", "twice")
		wantError(t, f.AddOuter(ctx, math.NaN(), []int{0}, one), flex.ErrNonFinite, "weight")
		wantError(t, f.AddOuter(ctx, 1, []int{0, 1}, []float64{1, math.Inf(1)}), flex.ErrNonFinite, "values[1]")
		wantError(t, f.AddOuter(ctx, 1e300, []int{3}, []float64{1e300}), flex.ErrNonFinite, "(3,3)")
		wantError(t, f.AddOuter(ctx, 1e100, []int{3}, one), flex.ErrInvalid, "(3,3)", "Update")
		wantError(t, f.AddOuter(ctx, -2.5, []int{0}, one), flex.ErrNotPositiveDefinite, "indefinite")
		wantError(t, f.AddOuter(ctx, -3, []int{20, 21}, pair), flex.ErrNotPositiveDefinite, "indefinite")
		if err := f.AddOuter(cancelled(), 1, []int{0}, one); !errors.Is(err, context.Canceled) {
			t.Errorf("under a cancelled context the error is %v", err)
		}
		check.OK(t, f.AddOuter(ctx, 0, []int{0}, one))
		check.OK(t, f.AddOuter(ctx, 1, []int{}, nil))
		if !slices.Equal(everything(f, n), everything(factorOf(form), n)) {
			t.Errorf("%v: the factor has changed", form)
		}
	}
}

func TestATermThatNeedsNewEntriesIsRefusedOrRight(t *testing.T) {
	for _, name := range []string{"path", "plane", "cube", "forest"} {
		a := onPattern(systems.Shapes[name](300), 1)
		rng, c := check.Rand(1), changing{Factor: factorOf(a), first: a}
		refused := 0
		for range 200 {
			added := term{weight: 1, index: rng.Perm(a.Dim())[:2], values: []float64{1, -1}}
			if err := c.AddOuter(ctx, added.weight, added.index, added.values); err != nil {
				wantError(t, err, flex.ErrInvalid, "new entries")
				refused++
			} else {
				c.terms = append(c.terms, added)
			}
		}
		if refused == 0 {
			t.Errorf("%s: no term was refused", name)
		}
		wantFactorOf(t, c.Factor, c.sum(), 1e-10)
	}
}

// Whether such a removal leaves a tiny positive pivot or a negative one depends on the rounding.
func TestRemovingTheLastSupportIsRefused(t *testing.T) {
	for side := 2; side < 30; side++ {
		stiffness := 0.1 * float64(side)
		supports := make([]float64, side*side)
		supports[side] = stiffness
		held := check.Must(systems.Neumann(side, side).A.AddDiagonal(supports))
		for _, form := range []matrix{held, denseOf(held)} {
			err := factorOf(form).AddOuter(ctx, -stiffness, []int{side}, []float64{1})
			wantError(t, err, flex.ErrNotPositiveDefinite, "singular")
		}
	}
}

func TestAStiffTermComesOffRightOrNotAtAll(t *testing.T) {
	a := grid(8, 8, 1)
	for _, form := range []matrix{a, denseOf(a)} {
		for stiffness := 1e2; stiffness < 1e20; stiffness *= 10 {
			c := changing{Factor: factorOf(form), first: form}
			c.add(t, term{weight: stiffness, index: []int{27}, values: []float64{1}})
			err := c.AddOuter(ctx, -stiffness, []int{27}, []float64{1})
			switch {
			case err == nil:
				wantFactorOf(t, c.Factor, form, 1e-6)
			case stiffness < 1e9:
				t.Errorf("a stiffness of %g is refused: %v", stiffness, err)
			default:
				wantError(t, err, flex.ErrInvalid, "(27,27)", "Update")
			}
		}
	}
}

func TestABadColumnLeavesTheFactorAsItWas(t *testing.T) {
	const n = 40
	a := kernel(n+1, 0.1)
	f, column := factorOf(leading(a, n)), rowOf(a, n)
	with := func(i int, v float64) []float64 { return slices.Replace(slices.Clone(column), i, i+1, v) }
	wantError(t, f.Append(ctx, column[:n]), flex.ErrInvalid, "40", "41")
	wantError(t, f.Append(ctx, with(3, math.NaN())), flex.ErrNonFinite, "column[3]")
	wantError(t, f.Append(ctx, with(n, 0)), flex.ErrNotPositiveDefinite, "diagonal")
	wantError(t, f.Append(ctx, with(3, 50)), flex.ErrNotPositiveDefinite, "indefinite")
	wantError(t, f.Append(ctx, with(3, 1e300)), flex.ErrNotPositiveDefinite, "indefinite")
	for i := range n { // A point that is given twice, with no noise.
		wantError(t, f.Append(ctx, append(rowOf(a, i)[:n], a.At(i, i))), flex.ErrNotPositiveDefinite, "singular")
	}
	if !slices.Equal(everything(f, n), everything(factorOf(leading(a, n)), n)) {
		t.Error("the factor has changed")
	}
	wantError(t, factorOf(grid(2, 2, 1)).Append(ctx, make([]float64, 5)), flex.ErrInvalid, "sparse")
}

func TestAppendKeepsToMaxBytes(t *testing.T) {
	const first, limit = 100, 600_000
	a := kernel(500, 0.1)
	f := check.Must(cholesky.New(ctx, leading(a, first), cholesky.Options{MaxBytes: limit}))
	n := first
	for ; n < a.Dim(); n++ {
		if err := f.Append(ctx, rowOf(a, n)[:n+1]); err != nil {
			wantError(t, err, flex.ErrTooLarge, "limit")
			break
		}
	}
	if share := 4 * float64(n*n) / limit; share > 1 || share < 0.5 {
		t.Errorf("it stops at %d rows, which take %.2f of the limit", n, share)
	}
	check.Close(t, "log-determinant", []float64{f.LogDet()}, []float64{factorOf(leading(a, n)).LogDet()}, 1e-12)
}

func TestAFailedUpdateAllowsOnlyAnother(t *testing.T) {
	a := grid(20, 20, 1)
	indefinite := check.Must(a.AddDiagonal(slices.Repeat([]float64{-1.5}, a.Dim())))
	for _, form := range []func(cholesky.Matrix) matrix{
		func(a cholesky.Matrix) matrix { return sparseOf(a) },
		func(a cholesky.Matrix) matrix { return denseOf(a) },
	} {
		f, x := factorOf(form(a)), make([]float64, a.Dim())
		uses := []func(){
			func() { f.Solve(x) },
			func() { f.MulL(x) },
			func() { f.LogDet() },
			func() { f.Condition() },
			func() { _, _ = f.Inverse(ctx) },
			func() { _, _ = f.InverseDiagonal(ctx) },
			func() { _, _ = f.InverseBlock(ctx, nil, nil) },
			func() { _, _ = f.Refactor(ctx, form(a)) },
			func() { _ = f.AddOuter(ctx, 1, nil, x) },
			func() { _ = f.Append(ctx, x) },
		}
		wantError(t, f.Update(ctx, form(indefinite)), flex.ErrNotPositiveDefinite)
		for _, use := range uses {
			check.Panics(t, "Update failed", use)
		}
		wantError(t, f.Update(ctx, form(grid(3, 3, 1))), flex.ErrInvalid, "Update", "pattern")
		wantError(t, f.Update(ctx, nil), flex.ErrInvalid, "nil")
		check.OK(t, f.Update(ctx, form(a)))
		wantFactorOf(t, f, a, 1e-12)
	}
	f := factorOf(a)
	before := f.LogDet()
	for _, other := range []cholesky.Matrix{grid(40, 10, 1), grid(3, 3, 1), nil} {
		wantError(t, f.Update(ctx, other), flex.ErrInvalid)
		if after := f.LogDet(); after != before {
			t.Errorf("a refused Update has changed the log-determinant from %v to %v", before, after)
		}
	}
}

func TestAnUpdateThatIsCancelledAnywhereCanBeRepeated(t *testing.T) {
	for _, name := range []string{"cube", "roads"} {
		pattern := systems.Shapes[name](3000)
		a := onPattern(pattern, 2)
		want := everything(factorOf(a), a.Dim())
		for polls := 0; ; polls += 1 + polls/2 {
			f := factorOf(onPattern(pattern, 1))
			err := f.Update(check.CancelAtPoll(ctx, polls), a)
			if err == nil {
				break
			}
			if !errors.Is(err, context.Canceled) {
				t.Fatalf("%s: after %d polls the error is %v", name, polls, err)
			}
			check.OK(t, f.Update(ctx, a))
			if !slices.Equal(everything(f, a.Dim()), want) {
				t.Fatalf("%s: after %d polls the next Update differs from New", name, polls)
			}
		}
	}
}

func TestBadBlocksOfTheInverse(t *testing.T) {
	a := grid(30, 30, 1)
	f := factorOf(a)
	wantError(t, errorOf(f.InverseBlock(ctx, []int{0, 900}, []int{0})), flex.ErrInvalid, "rows[1]", "900")
	wantError(t, errorOf(f.InverseBlock(ctx, []int{0}, []int{-1})), flex.ErrInvalid, "cols[0]")
	if _, err := f.InverseBlock(cancelled(), []int{0}, []int{0}); !errors.Is(err, context.Canceled) {
		t.Errorf("under a cancelled context the error is %v", err)
	}
	all := check.Rand(1).Perm(a.Dim())
	limited := check.Must(cholesky.New(ctx, a, cholesky.Options{MaxBytes: 2 << 20}))
	wantError(t, errorOf(limited.InverseBlock(ctx, all, all)), flex.ErrTooLarge, "block")
}
