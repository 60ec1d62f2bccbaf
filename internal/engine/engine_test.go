package engine

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/flexquad/flexquad/internal/engine/outcome"
	"github.com/flexquad/flexquad/internal/testkit/check"
)

// A rows is a small matrix that has only a product.
type rows [][]float64

func (a rows) Dim() int { return len(a) }

func (a rows) MulVec(dst, x []float64) {
	for i, row := range a {
		dst[i] = check.Dot(row, x)
	}
}

func diagonalOf(entries ...float64) (a rows) {
	for i, d := range entries {
		a = append(a, make([]float64, len(entries)))
		a[i][i] = d
	}
	return a
}

// negating is a preconditioner that is not positive definite.
type negating struct{}

func (negating) Apply(dst, r []float64) {
	for i, v := range r {
		dst[i] = -v
	}
}

// begin starts a job for one right-hand side, from x = 0.
func begin(ctx context.Context, t *testing.T, c Config, test Test, b []float64, tolerance, aim float64) (*Solver, *Side) {
	s := new(Solver)
	check.OK(t, s.Configure(c, nil))
	s.Begin(ctx)
	t.Cleanup(s.End)
	if c.ByX {
		s.UseDiagonal(slices.Repeat([]float64{1}, len(b)))
	}
	s.Prepare()
	side := s.Admit(make([]float64, len(b)), b, 0, 1)
	side.Tolerance = tolerance
	side.Aim = aim
	s.Start(Job{Sides: []*Side{&side}, Test: test, Mode: Alone})
	return s, &side
}

func TestEachEndingHasItsKind(t *testing.T) {
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for name, c := range map[string]struct {
		ctx       context.Context
		config    Config
		b         []float64
		tolerance float64
		want      outcome.Kind
	}{
		"solved":      {t.Context(), Config{Matrix: rows{{4, 1}, {1, 3}}}, []float64{6, 7}, 1e-8, outcome.Converged},
		"the limit":   {t.Context(), Config{Matrix: diagonalOf(1, 2, 3), MaxIter: 2}, []float64{1, 1, 1}, 1e-8, outcome.Stopped},
		"cancelled":   {cancelled, Config{Matrix: diagonalOf(1, 2, 3)}, []float64{1, 1, 1}, 1e-8, outcome.Stopped},
		"indefinite":  {t.Context(), Config{Matrix: rows{{1, 2}, {2, 1}}}, []float64{1, 0}, 1e-8, outcome.Indefinite},
		"no solution": {t.Context(), Config{Matrix: rows{{1, -1}, {-1, 1}}}, []float64{1, 0}, 1e-8, outcome.Inconsistent},
		"nearly one":  {t.Context(), Config{Matrix: rows{{1, -1}, {-1, 1}}}, []float64{1, -1.0001}, 1e-8, outcome.LeastSquares},
		"a NaN":       {t.Context(), Config{Matrix: diagonalOf(1, math.NaN())}, []float64{1, 1}, 1e-8, outcome.BrokeDown},
		"too large":   {t.Context(), Config{Matrix: diagonalOf(1e-300, 1e-300)}, []float64{1e300, 1}, 1e290, outcome.Overflowed},
		"rounding":    {t.Context(), Config{Matrix: rows{{1, 1}, {1, 1 + 1e-9}}}, []float64{0.1, 0.3}, 1e-14, outcome.Rounding},
		"a negative M": {
			t.Context(), Config{Matrix: diagonalOf(1, 2), Stage: Stage{Precond: negating{}}}, []float64{1, 1}, 1e-8, outcome.BrokeDown,
		},
	} {
		s, side := begin(c.ctx, t, c.config, Rows, c.b, c.tolerance, 0)
		s.Finish(s.Run(false))
		if side.Kind != c.want || (side.Err == nil) != (c.want == outcome.Converged) {
			t.Errorf("%s: kind %d, want %d: %v", name, side.Kind, c.want, side.Err)
		}
	}
}

// graded has the eigenvalues 1/n to 1.
func graded(n int) (a rows, ones []float64) {
	var entries []float64
	for i := range n {
		entries = append(entries, float64(i+1)/float64(n))
	}
	return diagonalOf(entries...), slices.Repeat([]float64{1}, n)
}

func TestPausesChangeNothing(t *testing.T) {
	a, b := graded(40)
	s, straight := begin(t.Context(), t, Config{Matrix: a}, Rows, b, 1e-9, 0)
	s.Finish(s.Run(false))

	s, paused := begin(t.Context(), t, Config{Matrix: a}, Rows, b, 1e-9, 0)
	o := s.Run(true)
	for pauses := 0; !o.Ended(); pauses++ {
		if p := s.Progress(); p.Iteration != pauses || p.Active != 1 {
			t.Fatalf("pause %d: %+v", pauses, p)
		}
		o = s.Run(true)
	}
	s.Finish(o)
	if !slices.Equal(paused.X, straight.X) || paused.Result != straight.Result {
		t.Errorf("%+v, against %+v", paused.Result, straight.Result)
	}
}

func TestAJobThatIsLeftCanGoOnInAnother(t *testing.T) {
	a, b := graded(40)
	s, side := begin(t.Context(), t, Config{Matrix: a, MaxIter: 12}, Rows, b, 1e-9, 0)
	for range 6 {
		s.Run(true)
	}
	s.Finish(outcome.Outcome{})
	if side.Ended() || side.Iterations != 5 {
		t.Fatalf("%+v after %d iterations", side.Outcome, side.Iterations)
	}
	s.Start(Job{Sides: []*Side{side}, Mode: Alone})
	s.Finish(s.Run(false))
	if side.Kind != outcome.Stopped || side.Iterations != 12 {
		t.Errorf("%+v after %d iterations", side.Outcome, side.Iterations)
	}
}

// The residual passes from the start, so only the error keeps the loop going.
func TestTheLoopGoesOnToItsAimAndFindsTheLeastEigenvalue(t *testing.T) {
	const n, aim = 60, 1e-7
	a, b := graded(n)
	s, side := begin(t.Context(), t, Config{Matrix: a, ByX: true, Stage: Stage{Kind: Diagonal}}, Error, b, 100, aim)
	s.Finish(s.Run(false))
	var miss float64
	for i, v := range side.X {
		miss = max(miss, math.Abs(v-1/a[i][i])/n)
	}
	estimate := s.Spectrum.Error(side.Evidence)
	if !side.Converged || miss > estimate || estimate > aim {
		t.Errorf("off by %g, with an estimate of %g: %+v", miss, estimate, side.Outcome)
	}
	if least := s.Spectrum.Least * n; least < 0.999 || least > 1.2 {
		t.Errorf("the least eigenvalue is taken for %g times the true one", least)
	}
}
