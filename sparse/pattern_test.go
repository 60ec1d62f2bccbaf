package sparse_test

import (
	"fmt"
	"log"
	"math"
	"slices"
	"testing"

	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/sparse"
)

func TestAPatternMakesWhatNewCSRDoes(t *testing.T) {
	for seed := range 40 {
		rng := check.Rand(seed)
		n := 1 + rng.IntN(60)
		rowPtr, cols := []int{0}, []int{}
		for i := range n {
			for _, j := range rng.Perm(n) {
				if gap := max(i-j, j-i); gap < 2 || (i*j)%7 == 1 {
					cols = append(cols, slices.Repeat([]int{j}, 1+seed%2*(i+j)%2)...)
				} else if seed%3 == 0 && j == i+9 { // a place with no mirror image, which must hold zero
					cols = append(cols, j)
				}
			}
			if seed%4 == 0 {
				slices.Sort(cols[rowPtr[i]:])
			}
			rowPtr = append(rowPtr, len(cols))
		}
		p, entries := check.Must(sparse.NewPattern(n, rowPtr, cols)), map[int64]bool{}
		for round := range 3 {
			vals := make([]float64, len(cols))
			for i := range n {
				for k := rowPtr[i]; k < rowPtr[i+1]; k++ {
					if j := cols[k]; max(i-j, j-i) < 2 || (i*j)%7 == 1 {
						vals[k] = float64((i + j + round) % 3)
					}
				}
			}
			a, want := check.Must(p.Sym(vals)), check.Must(sparse.NewCSR(n, rowPtr, cols, vals))
			check.Products(t, a, func(x []float64) []float64 {
				y := make([]float64, n)
				want.MulVec(y, x)
				return y
			})
			_, stored, _ := a.CSR()
			entries[int64(len(stored))] = true
			entries[a.Entries()] = true
		}
		if len(entries) != 1 {
			t.Fatalf("seed %d: zeros lost their places: %v", seed, entries)
		}
	}
}

func TestAPatternNamesBadInput(t *testing.T) {
	p := check.Must(sparse.NewPattern(2, []int{0, 2, 4}, []int{0, 1, 0, 1}))
	for word, vals := range map[string][]float64{
		"vals has 1":                 {1},
		"(0,1) is 1 but (1,0) is 2":  {4, 1, 2, 3},
		"(1,0) of the matrix is NaN": {4, 1, math.NaN(), 3},
	} {
		_, err := p.Sym(vals)
		check.Error(t, err, word)
	}
	if a := check.Must(p.Sym([]float64{4, 1, 1 + 2e-12, 3})); a.At(0, 1) != a.At(1, 0) {
		t.Error("rounding was left in")
	}
	_, err := sparse.NewPattern(2, []int{0, 1, 2}, []int{0, 2})
	check.Error(t, err, "(1,2)")
}

func ExamplePattern() {
	p, err := sparse.NewPattern(2, []int{0, 2, 4}, []int{0, 1, 0, 1})
	if err != nil {
		log.Fatal(err)
	}
	for _, coupling := range []float64{-1, 0} {
		a, err := p.Sym([]float64{2, coupling, coupling, 2})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(a.At(0, 1), a.Entries())
	}
	// Output:
	// -1 4
	// 0 4
}
