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

func TestAddDiagonalLeavesItsOperandAlone(t *testing.T) {
	for _, n := range []int{1, 7, 8, 9, 130, 403} {
		rng := check.Rand(n)
		data, d := check.Ints(rng, n*n), check.Ints(rng, n)
		for i := range n {
			for j := range i {
				data[i*n+j] = data[j*n+i]
			}
		}
		product := func(shift float64) func(x []float64) []float64 {
			return func(x []float64) []float64 {
				y := make([]float64, n)
				for i := range y {
					y[i] = check.Dot(data[i*n:][:n], x) + shift*d[i]*x[i]
				}
				return y
			}
		}
		wrapped := slices.Clone(data)
		var sums []*dense.Sym
		for _, a := range []*dense.Sym{check.Must(dense.NewSym(n, data)), check.Must(dense.WrapUpper(n, wrapped, n))} {
			sum := check.Must(a.AddDiagonal(d))
			check.Products(t, check.Must(sum.AddDiagonal(d)), product(2))
			check.Products(t, a, product(0))
			sums = append(sums, sum)
		}
		clear(wrapped)
		for _, sum := range sums {
			check.Products(t, sum, product(1))
		}
	}
}

func TestAddDiagonalNamesBadInput(t *testing.T) {
	a := check.Must(dense.NewSym(2, []float64{1, 0, 0, 1e308}))
	for want, d := range map[string][]float64{
		"d has length 1, want the dimension 2": {1},
		"d[0] is NaN":                          {math.NaN(), 1},
		"overflows: entry (1,1)":               {1, 1e308},
	} {
		_, err := a.AddDiagonal(d)
		check.Error(t, err, "dense: ", want)
	}
	_, err := (*dense.Sym)(nil).AddDiagonal(nil)
	check.Error(t, err, "nil or empty")
}

func ExampleSym_AddDiagonal() {
	// A kernel matrix is computed once, and tried with two levels of noise.
	kernel, err := dense.SymFunc(2, func(i, j int) float64 { return math.Exp(-float64(j - i)) })
	if err != nil {
		log.Fatal(err)
	}
	for _, noise := range []float64{0.1, 0.5} {
		a, err := kernel.AddDiagonal([]float64{noise, noise})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(a, "with a₀₀ =", a.At(0, 0))
	}
	// Output:
	// 2×2 dense symmetric matrix with a₀₀ = 1.1
	// 2×2 dense symmetric matrix with a₀₀ = 1.5
}
