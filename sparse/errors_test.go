package sparse_test

import (
	"math"
	"testing"

	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/sparse"
)

func TestEveryErrorHasItsKind(t *testing.T) {
	const huge = math.MaxFloat64
	type ints = []int
	type floats = []float64
	nan, inf := math.NaN(), math.Inf(1)
	of := check.ErrorOf[*sparse.Sym]
	added := func(n, i, j int, values ...float64) error {
		b := sparse.NewBuilder(n)
		for _, v := range values {
			b.Add(i, j, v)
		}
		return of(b.Build())
	}
	rowPtr, cols := ints{0, 2, 4}, ints{0, 1, 0, 1}
	full := func(vals ...float64) error { return of(sparse.NewCSR(2, rowPtr, cols, vals)) }
	gram := func(v float64, weights ...float64) error {
		return of(sparse.Gram(1, ints{0, 1}, ints{0}, floats{v}, weights))
	}
	a := check.Must(sparse.NewCSR(2, rowPtr, cols, floats{huge, 4, 4, 1}))
	small := check.Must(sparse.NewCSR(1, ints{0, 1}, ints{0}, floats{1}))
	pattern := check.Must(sparse.NewPattern(2, rowPtr, cols))
	var none *sparse.Sym

	const longRow = 1 << 20 // Its block of XᵀX takes 8 TiB.
	everyColumn := make(ints, longRow)
	for j := range everyColumn {
		everyColumn[j] = j
	}

	type refusal struct {
		err   error
		words string
	}
	for kind, refusals := range map[error][]refusal{
		flex.ErrInvalid: {
			{added(0, 0, 0), "the dimension is 0"},
			{of(new(sparse.Builder).Build()), "the dimension is 0"},
			{added(2, 0, 2, 1), "index (0,2) is outside"},
			{added(2, 0, 1, 1), "only the upper triangle"},
			{added(2, 1, 0, 1), "only the lower triangle"},
			{full(1, 0.5, 0.50001, 1), "looks like rounding"},
			{full(1, 2, 3, 1), "not symmetric"},
			{full(1), "cols has length 4 but vals has 1"},
			{of(sparse.NewCSR(2, ints{0}, nil, nil)), "rowPtr has length 1"},
			{of(sparse.NewCSR(1, ints{0, 1}, nil, nil)), "rowPtr runs from 0 to 1"},
			{of(sparse.NewCSR(2, ints{0, 1, 0}, nil, nil)), "out of order"},
			{of(sparse.NewCSR(1, ints{0, 1}, ints{-1}, floats{1})), "index (0,-1) is outside"},
			{check.ErrorOf(sparse.NewPattern(1, ints{0, 1}, ints{1})), "index (0,1) is outside"},
			{of(new(sparse.Pattern).Sym(nil)), "not made by NewPattern"},
			{of(pattern.Sym(nil)), "vals has 0"},
			{of(pattern.Sym(floats{1, 2, 3, 1})), "not symmetric"},
			{of(sparse.Gram(1, nil, nil, nil, nil)), "rowPtr is empty"},
			{of(sparse.Gram(1, ints{0, 1}, ints{0}, nil, nil)), "vals has 0"},
			{of(sparse.Gram(1, ints{0, 1}, ints{1}, floats{1}, nil)), "outside X"},
			{gram(1, 1, 1), "weights has length 2"},
			{gram(1, -1), "negative"},
			{of(sparse.Sum(1, a, 1, none)), "nil or empty"},
			{of(sparse.Sum(1, a, 1, small)), "cannot add"},
			{of(none.AddDiagonal(nil)), "nil or empty"},
			{of(a.AddDiagonal(nil)), "d has length 0"},
			{of(none.Fix(nil)), "nil or empty"},
			{of(a.Fix(ints{2})), "fixed[0] is 2"},
			{of(a.Fix(ints{1, 1})), "fixed twice"},
			{a.FixRHS(floats{1, 1}, ints{-1}, floats{1}), "fixed[0] is -1"},
			{a.FixRHS(nil, nil, nil), "b has length 0"},
			{a.FixRHS(floats{1, 1}, ints{0}, nil), "values has 0"},
		},
		flex.ErrNonFinite: {
			{added(1, 0, 0, inf), "(0,0) of the matrix is +Inf"},
			{added(1, 0, 0, huge, huge), "(0,0) of the matrix is +Inf"},
			{full(1, nan, 0, 1), "(0,1) of the matrix is NaN"},
			{of(pattern.Sym(floats{1, 0, 0, nan})), "(1,1) of the matrix is NaN"},
			{gram(nan), "(0,0) of X is NaN"},
			{gram(1, -inf), "weights[0] is -Inf"},
			{gram(huge), "the result overflows"},
			{of(sparse.Sum(nan, a, 1, a)), "alpha is NaN"},
			{of(sparse.Sum(1, a, inf, a)), "beta is +Inf"},
			{of(sparse.Sum(1, a, 1, a)), "the result overflows"},
			{of(a.AddDiagonal(floats{1, nan})), "d[1] is NaN"},
			{of(a.AddDiagonal(floats{huge, 1})), "the result overflows"},
			{a.FixRHS(floats{1, 1}, ints{1}, floats{inf}), "values[0] is +Inf"},
			{a.FixRHS(floats{nan, 1}, ints{1}, floats{1}), "b[0] is NaN"},
			{a.FixRHS(floats{1, 1}, ints{1}, floats{huge}), "b[0] overflows"},
		},
		flex.ErrTooLarge: {
			{added(math.MaxInt32, 0, 0), "want at most"},
			{of(sparse.NewCSR(math.MaxInt32, nil, nil, nil)), "want at most"},
			{of(sparse.Gram(longRow, ints{0, longRow}, everyColumn, make(floats, longRow), nil)), "needs at least"},
		},
	} {
		for _, r := range refusals {
			check.Kind(t, r.err, kind, "sparse: ", r.words)
		}
	}
}
