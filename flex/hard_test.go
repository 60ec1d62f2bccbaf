package flex_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/testkit/check"
)

var small, smallB, smallX = matrix{{4, 1}, {1, 3}}, []float64{6, 7}, []float64{1, 2}

func TestNothingToDo(t *testing.T) {
	eachMethod(t, small, func(t *testing.T, opts flex.Options) {
		for _, c := range [][3][]float64{{{3, -1e200}, {0, 0}, {0, 0}}, {{1 + 1e-12, 2}, smallB, {1 + 1e-12, 2}}} {
			x, res, err := solve(t, small, c[0], c[1], opts)
			if err != nil || res.Iterations != 0 || !slices.Equal(x, c[2]) {
				t.Errorf("b = %v: got %v, %+v, %v", c[1], x, res, err)
			}
		}
	})
}

func TestAnExactAnswerIsNoBreakdown(t *testing.T) {
	for _, a := range []matrix{diagonal(2, 2, 2), diagonal(5), small} {
		eachMethod(t, a, func(t *testing.T, opts flex.Options) {
			x, _, err := solve(t, a, nil, times(a, ones(len(a))), opts)
			check.OK(t, err)
			check.Close(t, "x", x, ones(len(a)), 1e-7)
		})
	}
}

func TestScale(t *testing.T) {
	for _, c := range [][2]float64{{1, 1e170}, {1, 1e-170}, {1e120, 1e120}, {1e-120, 1e-120}, {1, 1e-12}, {1e150, 1e-150}, {1e300, 1e300}} {
		a := build(2, func(i, j int) float64 { return c[0] * small[i][j] })
		eachMethod(t, a, func(t *testing.T, opts flex.Options) {
			x, res, err := solve(t, a, nil, scaled(c[1], smallB), opts)
			check.OK(t, err)
			check.Close(t, "x", x, scaled(c[1]/c[0], smallX), 1e-7)
			if opts.Precond != nil {
				opts.Precond = jacobi(small)
			}
			if _, plain, _ := solve(t, small, nil, smallB, opts); res.Iterations > plain.Iterations {
				t.Errorf("scales %v: %d iterations, but %d unscaled", c, res.Iterations, plain.Iterations)
			}
		})
	}
}

func TestAFarStart(t *testing.T) {
	eachMethod(t, small, func(t *testing.T, opts flex.Options) {
		for _, far := range []float64{1e12, 1e200} {
			_, _, err := solve(t, small, []float64{far / 3, -far / 7}, smallB, opts)
			check.OK(t, err)
		}
	})
}

func TestAnUnreachableTolerance(t *testing.T) {
	a, b := hilbert(10), make([]float64, 10)
	b[9] = 1
	eachMethod(t, a, func(t *testing.T, opts flex.Options) {
		opts.RelTol = 1e-14
		_, res, err := solve(t, a, nil, b, opts)
		wantErr(t, err, flex.ErrStagnated)
		if conjugate := res.Method == "g,s" || strings.HasPrefix(res.Method, "g,s,history:100"); conjugate && res.Iterations > 1000 {
			t.Errorf("gave up only after %d iterations", res.Iterations)
		}
	})
}

func TestIterationLimit(t *testing.T) {
	for limit, want := range map[int]error{2: flex.ErrMaxIter, 3: nil} {
		_, res, err := solve(t, diagonal(1, 2, 3), nil, ones(3), flex.Options{Method: flex.CG(), MaxIter: limit})
		wantErr(t, err, want)
		if res.Iterations != limit {
			t.Errorf("MaxIter %d: %d iterations", limit, res.Iterations)
		}
	}
	_, _, err := solve(t, diagonal(geometric(8, 1e7)...), nil, ones(8), flex.Options{})
	check.OK(t, err)
}

// spoil returns f, except that from call number when on it writes bad into its output.
func spoil(f func(dst, x []float64), when int, bad float64) func(dst, x []float64) {
	return func(dst, x []float64) {
		f(dst, x)
		if when <= 0 {
			dst[1] = bad
		}
		when--
	}
}

func TestNonFiniteInputIsNamed(t *testing.T) {
	a := rotated(check.Rand(1), geometric(30, 1e3))
	eachMethod(t, a, func(t *testing.T, opts flex.Options) {
		for _, bad := range []float64{math.NaN(), math.Inf(-1)} {
			expect := func(err error, word string) {
				t.Helper()
				wantErr(t, err, flex.ErrNonFinite)
				check.Error(t, err, word)
			}
			spoilt := append(ones(29), bad)
			_, err := flex.Solve(ctx, a, ones(30), spoilt, opts)
			expect(err, "right-hand side")
			_, err = flex.Solve(ctx, a, spoilt, ones(30), opts)
			expect(err, "start")
			for when := range 5 {
				_, res, err := solve(t, flex.OperatorFunc(30, spoil(a.MulVec, when, bad)), ones(30), ones(30), opts)
				expect(err, "operator")
				if res.Iterations > when {
					t.Errorf("went on for %d iterations", res.Iterations)
				}
				with := opts
				with.Precond = flex.PreconditionerFunc(spoil(jacobi(a).Apply, when, bad))
				_, _, err = solve(t, a, nil, ones(30), with)
				expect(err, "preconditioner")
			}
			with := opts
			with.Method.Directions = append([]flex.Direction{g, fixed(spoilt)}, opts.Method.Directions...)
			_, _, err = solve(t, a, nil, ones(30), with)
			expect(err, "Custom")
		}
	})
}

func TestASolutionThatOverflows(t *testing.T) {
	a := diagonal(1e-200, 3e-200)
	eachMethod(t, a, func(t *testing.T, opts flex.Options) {
		_, _, err := solve(t, a, nil, []float64{1e200, 1}, opts)
		wantErr(t, err, flex.ErrNonFinite)
	})
}

func TestNotPositiveDefinite(t *testing.T) {
	for _, c := range []struct {
		a matrix
		b []float64
	}{
		{diagonal(1, -1), ones(2)}, {matrix{{1, 2}, {2, 1}}, []float64{1, 0}}, {matrix{{1, -1}, {-1, 1}}, []float64{1, 0}},
		{matrix{{0.3, -0.3}, {-0.3, 0.3}}, []float64{0.7, 0.1}}, {diagonal(-1, -2, -3), ones(3)},
	} {
		eachMethod(t, c.a, func(t *testing.T, opts flex.Options) {
			_, _, err := solve(t, c.a, nil, c.b, opts)
			wantErr(t, err, flex.ErrNotPositiveDefinite)
			check.Error(t, err, "singular or indefinite")
		})
	}
}

func TestIllConditionedIsNotIndefinite(t *testing.T) {
	for seed, kappa := range []float64{1e8, 1e11, 1e13, 1e14, 1e14} {
		rng := check.Rand(seed)
		n := []int{12, 25, 3, 2, 8}[seed]
		a, b := rotated(rng, geometric(n, kappa)), check.Normals(rng, n)
		eachMethod(t, a, func(t *testing.T, opts flex.Options) {
			opts.MaxIter = 2000
			_, _, err := solve(t, a, nil, b, opts)
			wantErr(t, err, nil, flex.ErrStagnated, flex.ErrMaxIter)
		})
	}
}

func TestPreconditioners(t *testing.T) {
	for _, m := range methods {
		_, _, err := solve(t, small, nil, smallB, flex.Options{Method: m, Precond: diagonal(1, -1)})
		wantErr(t, err, flex.ErrPreconditioner)
		m.Omega = 1
		_, res, err := solve(t, small, nil, smallB, flex.Options{Method: m, Precond: matrix{{3.0 / 11, -1.0 / 11}, {-1.0 / 11, 4.0 / 11}}})
		if err != nil || res.Iterations != 1 {
			t.Errorf("%v with M = A: %d iterations, %v", m, res.Iterations, err)
		}
	}
}

func TestAwkwardColumns(t *testing.T) {
	p := newPencil(1, 12, 20)
	v := check.Normals(check.Rand(5), 12)
	own := flex.Custom(1, func(s flex.State, cols [][]float64) int {
		cols[0] = times(p.inverse, s.Gradient)
		return 1
	})
	run := func(d flex.Direction) []float64 {
		return iterates(t, p.a, p.start, p.b, flex.Options{Method: method(flex.Ell(0.5), 1, g, d), Precond: p.m}, 6)[6]
	}
	check.Close(t, "zero", run(fixed(make([]float64, 12))), run(g), 1e-12)
	check.Close(t, "the gradient again", run(own), run(g), 1e-10)
	check.Close(t, "repeated", run(fixed(v, v, scaled(3, v))), run(fixed(v)), 1e-10)
	check.Close(t, "long", run(fixed(scaled(1e200, v))), run(fixed(v)), 1e-10)
	check.Close(t, "short", run(fixed(scaled(1e-200, v))), run(fixed(v)), 1e-10)
}

func TestBadArgumentsAreNamed(t *testing.T) {
	with := func(m flex.Method) flex.Options { return flex.Options{Method: m} }
	count := func(n int) flex.Direction { return flex.Custom(1, func(flex.State, [][]float64) int { return n }) }
	for word, opts := range map[string]flex.Options{
		"omega (ω) is 2":                 with(flex.MGD(0, 2)),
		"omega (ω) is -1":                with(flex.MGD(0, -1)),
		"omega (ω) is NaN":               with(flex.MGD(0, math.NaN())),
		"ell (ℓ) is 0.3":                 with(flex.MGD(0.3, 1)),
		"ell (ℓ) is -1":                  with(flex.MGD(-1, 1)),
		"mu":                             with(flex.GDWGM(1.5)),
		"RelTol":                         {RelTol: -1},
		"AbsTol":                         {AbsTol: math.NaN()},
		"MaxIter":                        {MaxIter: -1},
		"lack the gradient":              with(method(flex.Norm{}, 1, s, y)),
		"Krylov":                         with(flex.Forsythe(0)),
		"History length":                 with(method(flex.Norm{}, 1, g, flex.History(0))),
		"zero value":                     with(method(flex.Norm{}, 1, g, flex.Direction{})),
		"need the solution":              with(method(flex.Laurent(-2, 1), 1, g)),
		"no positive":                    with(method(flex.Laurent(0), 1, g)),
		"not positive on":                with(method(flex.Laurent(-1, 1, -5), 1, g)),
		"nil function":                   with(method(flex.Norm{}, 1, g, flex.Custom(1, nil))),
		"returned 2":                     with(method(flex.Norm{}, 1, g, count(2))),
		"returned -1":                    with(method(flex.Norm{}, 1, g, count(-1))),
		"Reuse":                          {Method: flex.CG(), Reuse: true},
		"preconditioner has dimension 3": {Precond: diagonal(1, 2, 3)},
	} {
		_, _, err := solve(t, small, nil, smallB, opts)
		wantErr(t, err, flex.ErrInvalid)
		check.Error(t, err, word)
	}
	both := ones(3)
	for word, args := range map[string][2][]float64{"overlap": {both[:2], both[1:]}, "x has length 3": {both, smallB}, "b has length 0": {ones(2), nil}} {
		_, err := flex.Solve(ctx, small, args[0], args[1], flex.Options{})
		wantErr(t, err, flex.ErrInvalid)
		check.Error(t, err, word)
	}
	_, err := flex.New(nil, flex.Options{})
	wantErr(t, err, flex.ErrInvalid)
	_, err = new(flex.Solver).Solve(ctx, nil, nil)
	wantErr(t, err, flex.ErrInvalid)
}

func TestStopping(t *testing.T) {
	p, enough := newPencil(0, 40, 100), errors.New("enough")
	eachMethod(t, p.a, func(t *testing.T, opts flex.Options) {
		for _, want := range []error{context.Canceled, enough} {
			cancellable, cancel := context.WithCancel(ctx)
			x, with := make([]float64, 40), opts
			with.Monitor = func(s flex.State) error {
				if s.Iteration == 3 && errors.Is(want, enough) {
					return enough
				} else if s.Iteration == 3 {
					cancel()
				}
				return nil
			}
			res, err := flex.Solve(cancellable, p.a, x, p.b, with)
			cancel()
			describes(t, p.a, x, p.b, opts, res, err)
			wantErr(t, err, want)
			if res.Iterations != 3 || errors.Is(err, flex.ErrStopped) != errors.Is(want, enough) {
				t.Errorf("stopped after %d iterations with %v", res.Iterations, err)
			}
			_, _, err = solve(t, p.a, x, p.b, opts)
			check.OK(t, err)
		}
	})
}

func TestAPanicReachesTheCaller(t *testing.T) {
	calls := 0
	solver := check.Must(flex.New(flex.OperatorFunc(2, func(dst, x []float64) {
		calls++
		if calls == 2 {
			panic("in the operator")
		}
		small.MulVec(dst, x)
	}), flex.Options{}))
	x := make([]float64, 2)
	check.Panics(t, "in the operator", func() { _, _ = solver.Solve(ctx, x, smallB) })
	check.Must(solver.Solve(ctx, x, smallB))
	check.Close(t, "x after the panic", x, smallX, 1e-8)
}

func TestCallbacksGetSeparateBuffers(t *testing.T) {
	p := newPencil(0, 20, 10)
	guard := func(f func(dst, x []float64)) func(dst, x []float64) {
		return func(dst, x []float64) {
			mem.CheckPair("callback", 20, dst, x)
			f(dst, x)
		}
	}
	for _, m := range methods {
		for _, precond := range []flex.Preconditioner{nil, flex.PreconditionerFunc(guard(jacobi(p.a).Apply))} {
			_, _, err := solve(t, flex.OperatorFunc(20, guard(p.a.MulVec)), p.start, p.b, flex.Options{Method: m, Precond: precond})
			check.OK(t, err)
		}
	}
}
