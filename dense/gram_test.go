package dense_test

import (
	"fmt"
	"log"
	"math"
	"slices"
	"testing"

	"github.com/flexquad/flexquad/dense"
	"github.com/flexquad/flexquad/internal/testkit/check"
)

func TestGramIsExactOnIntegers(t *testing.T) {
	check.Tiers(t, func(t *testing.T) {
		for _, shape := range [][2]int{{0, 3}, {1, 1}, {5, 9}, {300, 31}, {20, 260}} {
			rows, cols := shape[0], shape[1]
			x := check.Ints(check.Rand(cols), rows*cols)
			check.Products(t, check.Must(dense.Gram(rows, cols, x, 3)), func(v []float64) []float64 {
				y := make([]float64, cols)
				for j := range y {
					y[j] = 3 * v[j]
				}
				for row := range slices.Chunk(x, cols) {
					for j, sum := 0, check.Dot(row, v); j < cols; j++ {
						y[j] += row[j] * sum
					}
				}
				return y
			})
		}
	})
}

func TestGramNamesBadInput(t *testing.T) {
	for word, c := range map[string]struct {
		x     []float64
		ridge float64
	}{
		"length 3": {[]float64{1, 2, 3}, 0}, "ridge is -1": {make([]float64, 4), -1},
		"(1,0) of X is NaN": {[]float64{1, 2, math.NaN(), 4}, 0}, "column 1 overflows": {[]float64{1, 1e200, 3, 4}, 0},
	} {
		_, err := dense.Gram(2, 2, c.x, c.ridge)
		check.Error(t, err, word)
	}
}

func TestManyVectorsAtOnce(t *testing.T) {
	check.Tiers(t, func(t *testing.T) {
		for _, n := range []int{5, 203, 500} {
			data := check.Ints(check.Rand(n), n*n)
			wrapped := check.Must(dense.WrapUpper(n, data, n))
			for _, a := range []*dense.Sym{wrapped, check.Must(dense.SymFunc(n, wrapped.At))} {
				for _, count := range []int{5, 8, 15, 25, 250 * 5 / n} {
					xs, ys := make([][]float64, count), make([][]float64, count)
					want := make([]float64, n)
					for k := range xs {
						xs[k], ys[k] = check.Ints(check.Rand(k), n), slices.Repeat([]float64{math.NaN()}, n)
					}
					a.MulVecs(ys, xs)
					for k, x := range xs {
						a.MulVec(want, x)
						check.Close(t, fmt.Sprint(count, " vectors of ", n), ys[k], want, 0)
					}
				}
			}
		}
	})
}

func ExampleGram() {
	x := []float64{ // a row for each observation: 1, t
		1, 0,
		1, 1,
		1, 2,
	}
	a, err := dense.Gram(3, 2, x, 0.5)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(a.At(0, 0), a.At(0, 1), a.At(1, 1))
	// Output: 3.5 3 5.5
}
