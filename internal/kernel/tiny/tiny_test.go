package tiny

import (
	"slices"
	"testing"

	"github.com/flexquad/flexquad/internal/testkit/check"
)

type table [][]float64

func (a table) Above(i int) []float64 { return a[i][i+1:] }

// product returns (I+L)·D·(I+L)ᵀ and its diagonal, for small whole numbers in L and the given D.
func product(d []float64) (a table, diag []float64) {
	n := len(d)
	rng := check.Rand(n)
	a = make(table, n)
	for i := range a {
		a[i] = make([]float64, n)
	}
	for k, pivot := range d {
		column := check.Ints(rng, n)
		clear(column[:k])
		column[k] = 1
		for i, u := range column {
			for j, v := range column {
				a[i][j] += u * pivot * v
			}
		}
		diag = append(diag, a[k][k])
	}
	return a, diag
}

func TestSolvesAreExactOnIntegers(t *testing.T) {
	check.Tiers(t, func(t *testing.T) {
		f := new(Factor)
		for n := MaxDim; n > 0; n-- { // What a larger matrix has left must not matter.
			d := make([]float64, n)
			for k := range d {
				d[k] = float64(int(1) << (k % 3))
			}
			a, diag := product(d)
			least := 1.0
			for k := range d {
				least = min(least, d[k]/diag[k])
			}
			check.Close(t, "the least pivot", []float64{f.Factorise(a, diag)}, []float64{least}, 1e-15)

			want, b := check.Ints(check.Rand(1), 2*n), make([]float64, 2*n)
			for i, row := range a {
				for j, v := range row {
					b[i] += v * want[j]
					b[n+i] += v * want[n+j]
				}
			}
			f.Solve(b[:n], b[n:])
			check.Close(t, "x", b, want, 0)
		}
	})
}

func TestAPivotThatIsNotPositiveShows(t *testing.T) {
	check.Tiers(t, func(t *testing.T) {
		for _, pivot := range []float64{0, -0.5} {
			for at := 1; at < 9; at++ {
				d := slices.Repeat([]float64{4}, 9)
				d[at] = pivot
				a, diag := product(d)
				if least := new(Factor).Factorise(a, diag); least > 0 {
					t.Errorf("with a pivot of %v in row %d, the least is %v", pivot, at, least)
				}
			}
		}
	})
}
