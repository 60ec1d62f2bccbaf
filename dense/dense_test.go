package dense_test

import (
	"fmt"
	"math"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/flexquad/flexquad/dense"
	"github.com/flexquad/flexquad/internal/testkit/check"
)

func entry(i, j int) float64 { return float64((min(i, j)*31+max(i, j)*17+i*j)%13 - 6) }

func square(n int) []float64 {
	data := make([]float64, n*n)
	for k := range data {
		data[k] = entry(k/n, k%n)
	}
	return data
}

// all returns one matrix from each constructor. The wrapped one has NaN wherever it must not read.
func all(n int) []*dense.Sym {
	stride := n + n%3
	wrapped := slices.Repeat([]float64{math.NaN()}, (n-1)*stride+n)
	for i := range n {
		for j := i; j < n; j++ {
			wrapped[i*stride+j] = entry(i, j)
		}
	}
	return []*dense.Sym{
		check.Must(dense.NewSym(n, square(n))),
		check.Must(dense.WrapUpper(n, wrapped, stride)),
		check.Must(dense.SymFunc(n, entry)),
	}
}

func TestProductsAreExactOnIntegers(t *testing.T) {
	sizes := []int{255, 313, 640, 1003, 2050}
	if testing.Short() {
		sizes = sizes[:4]
	}
	for n := 1; n <= 130; n++ {
		sizes = append(sizes, n)
	}
	for _, n := range sizes {
		data, matrices := square(n), all(n)
		plain := func(x []float64) (y []float64) {
			for row := range slices.Chunk(data, n) {
				y = append(y, check.Dot(row, x))
			}
			return y
		}
		check.Tiers(t, func(t *testing.T) {
			for _, a := range matrices {
				check.Products(t, a, plain)
				if i := n / 3; a.At(n-1, i) != entry(i, n-1) || a.Entries() != int64(n*(n+1)/2) {
					t.Fatalf("At or Entries is wrong at n = %d", n)
				}
			}
		})
	}
}

func TestContract(t *testing.T) {
	for _, a := range all(1301) {
		check.Contract(t, a)
	}
}

func TestSymFuncAsksForEachEntryOnce(t *testing.T) {
	const n = 77
	var calls [n][n]atomic.Int32
	check.Must(dense.SymFunc(n, func(i, j int) float64 { return float64(calls[i][j].Add(1)) }))
	for k := range n * n {
		if got := calls[k/n][k%n].Load(); (got == 1) != (k/n <= k%n) || got > 1 {
			t.Fatalf("%d calls for (%d,%d)", got, k/n, k%n)
		}
	}
}

func TestSymmetry(t *testing.T) {
	a := check.Must(dense.NewSym(2, []float64{4e6, 1, 1 + 1e-7, 1}))
	check.Close(t, "the mean", []float64{a.At(0, 1)}, []float64{1 + 5e-8}, 1e-15)
	for word, data := range map[string][]float64{
		"(0,1) is 1 but (1,0) is 1.000001": {4e6, 1, 1.000001, 1},
		"only the upper triangle":          {4, 1, 0, 3},
		"only the lower triangle":          {4, 0, 1, 3},
	} {
		_, err := dense.NewSym(2, data)
		check.Error(t, err, "not symmetric", word)
	}
}

func TestEveryBadEntryIsNamed(t *testing.T) {
	const n = 150
	for _, at := range [][2]int{{0, 0}, {3, 140}, {140, 3}, {149, 148}, {70, 71}, {149, 149}} {
		i, j := at[0], at[1]
		for _, bad := range []float64{math.NaN(), math.Inf(1), 99} {
			data := square(n)
			for k := range n {
				data[k*n+k] = 1
			}
			data[i*n+j] = bad
			if math.IsInf(bad, 0) && i < j {
				data[j*n+i] = bad
			}
			if _, err := dense.NewSym(n, data); bad != 99 || i != j {
				check.Error(t, err, fmt.Sprintf("(%d,%d) ", i, j))
			}
			if i <= j && bad != 99 {
				_, err := dense.WrapUpper(n, data, n)
				check.Error(t, err, fmt.Sprintf("(%d,%d) ", i, j))
				_, err = dense.SymFunc(n, func(i, j int) float64 { return data[i*n+j] })
				check.Error(t, err, fmt.Sprintf("(%d,%d) ", i, j))
			}
		}
	}
}

func TestBadShapes(t *testing.T) {
	second := func(_ *dense.Sym, err error) error { return err }
	for word, err := range map[string]error{
		"dimension is 0": second(dense.NewSym(0, nil)), "length 3": second(dense.NewSym(2, make([]float64, 3))),
		"stride": second(dense.WrapUpper(2, make([]float64, 4), 1)), "too short": second(dense.WrapUpper(2, make([]float64, 4), 3)),
		"nil": second(dense.SymFunc(2, nil)), "too large": second(dense.SymFunc(math.MaxInt, entry)),
	} {
		check.Error(t, err, word)
	}
}

func Example() {
	a, err := dense.NewSym(2, []float64{4, 1, 1, 3})
	if err != nil {
		panic(err)
	}
	y := make([]float64, 2)
	a.MulVec(y, []float64{1, 2})
	fmt.Println(y)
	// Output: [6 7]
}
