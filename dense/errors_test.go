package dense_test

import (
	"math"
	"testing"

	"github.com/flexquad/flexquad/dense"
	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/testkit/check"
)

func TestEveryErrorHasItsKind(t *testing.T) {
	const huge = math.MaxFloat64
	nan, inf := math.NaN(), math.Inf(1)
	of := check.ErrorOf[*dense.Sym]
	square := func(data ...float64) error { return of(dense.NewSym(int(math.Sqrt(float64(len(data)))), data)) }
	one := func(int, int) float64 { return 1 }
	a := check.Must(dense.NewSym(1, []float64{huge}))
	var none *dense.Sym

	for kind, refusals := range map[error]map[string]error{
		flex.ErrInvalid: {
			"the dimension is 0":         of(dense.NewSym(0, nil)),
			"the dimension is -1":        of(dense.WrapUpper(-1, nil, 1)),
			"the dimension is -2":        of(dense.SymFunc(-2, one)),
			"the dimension is -3":        of(dense.Gram(1, -3, nil, 0)),
			"data has length 3, want":    of(dense.NewSym(2, make([]float64, 3))),
			"only the upper triangle":    square(1, 1, 0, 1),
			"only the lower triangle":    square(1, 0, 1, 1),
			"looks like rounding":        square(1, 0.5, 0.50001, 1),
			"has only its diagonal":      square(1, 0, 0, 1, 4, 1, 0, 1, 4),
			"(0,1) is 2 but (1,0) is 3":  square(1, 2, 3, 1),
			"the stride is 1":            of(dense.WrapUpper(2, make([]float64, 4), 1)),
			"too short":                  of(dense.WrapUpper(2, make([]float64, 3), 2)),
			"the entry function is nil":  of(dense.SymFunc(2, nil)),
			"x has length 1":             of(dense.Gram(2, 1, []float64{1}, 0)),
			"the ridge is -1":            of(dense.Gram(1, 1, []float64{1}, -1)),
			"the matrix is nil or empty": of(none.AddDiagonal(nil)),
			"d has length 0":             of(a.AddDiagonal(nil)),
		},
		flex.ErrNonFinite: {
			"(1,0) of the matrix is +Inf": square(1, 1, inf, 1),
			"(0,0) of the matrix is NaN":  of(dense.WrapUpper(1, []float64{nan}, 1)),
			"(0,0) of the matrix is -Inf": of(dense.SymFunc(1, func(int, int) float64 { return -inf })),
			"the ridge is NaN":            of(dense.Gram(1, 1, []float64{1}, nan)),
			"the ridge is -Inf":           of(dense.Gram(1, 1, []float64{1}, -inf)),
			"(0,0) of X is NaN":           of(dense.Gram(1, 1, []float64{nan}, 0)),
			"column 0 overflows":          of(dense.Gram(1, 1, []float64{huge}, 0)),
			"d[0] is +Inf":                of(a.AddDiagonal([]float64{inf})),
			"the result overflows":        of(a.AddDiagonal([]float64{huge})),
		},
		flex.ErrTooLarge: {
			"too large for a dense matrix": of(dense.SymFunc(math.MaxInt32, one)),
		},
	} {
		for words, err := range refusals {
			check.Kind(t, err, kind, "dense: ", words)
		}
	}
}
