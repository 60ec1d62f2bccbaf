package sparse_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/sparse"
)

type triplet struct {
	i, j int
	v    float64
}

// pattern mixes diagonals with gaps, scattered entries, duplicates, empty rows and one full row.
func pattern(n int) (entries []triplet) {
	rng := check.Rand(n)
	add := func(i, j int) {
		if v := float64(rng.IntN(9) - 4); j < n && i%50 != 49 && j%50 != 49 {
			entries = append(entries, triplet{i, j, v}, triplet{j, i, v})
		}
	}
	for i := range n {
		for _, offset := range []int{0, 1, 7, n / 3} {
			if rng.IntN(8) > 0 {
				add(i, i+offset)
			}
		}
		add(i, rng.IntN(n))
		add(n/2, i)
	}
	rng.Shuffle(len(entries), func(a, b int) { entries[a], entries[b] = entries[b], entries[a] })
	return entries
}

// both builds a matrix with a Builder, and with NewCSR.
func both(n int, entries []triplet) []*sparse.Sym {
	b := sparse.NewBuilder(n)
	assembly{n, entries}.addTo(b)
	ptr, cols, vals := compressed(n, entries)
	return []*sparse.Sym{check.Must(b.Build()), check.Must(sparse.NewCSR(n, ptr, cols, vals))}
}

func TestProductsAreExactOnIntegers(t *testing.T) {
	for _, n := range []int{1, 2, 7, 8, 9, 17, 64, 130, 4095, 4096, 4097, 20_003} {
		entries, sums := pattern(n), map[[2]int]float64{}
		for _, e := range entries {
			sums[[2]int{e.i, e.j}] += e.v
		}
		for _, a := range both(n, entries) {
			var nonzeros int64
			for at, want := range sums {
				if a.At(at[0], at[1]) != want {
					t.Fatalf("n = %d: entry %v is wrong", n, at)
				} else if want != 0 {
					nonzeros++
				}
			}
			if a.Entries() != nonzeros {
				t.Errorf("n = %d: %d entries, want %d", n, a.Entries(), nonzeros)
			}
			check.Tiers(t, func(t *testing.T) {
				check.Products(t, a, func(x []float64) []float64 {
					y := make([]float64, n)
					for _, e := range entries {
						y[e.i] += e.v * x[e.j]
					}
					return y
				})
			})
		}
	}
}

func TestContract(t *testing.T) { check.Contract(t, both(20_003, pattern(20_003))[0]) }

func TestBadInputIsNamed(t *testing.T) {
	build := func(n int, entries ...triplet) error {
		b := sparse.NewBuilder(n)
		for _, e := range entries {
			b.Add(e.i, e.j, e.v)
		}
		_, err := b.Build()
		return err
	}
	csr := func(ptr, cols []int, vals ...float64) error {
		_, err := sparse.NewCSR(2, ptr, cols, vals)
		return err
	}
	for word, err := range map[string]error{
		"dimension is 0":              build(0),
		"(0,2) is outside":            build(2, triplet{0, 2, 1}),
		"(-1,0) is outside":           build(2, triplet{-1, 0, 1}),
		"(1,1) of the matrix is NaN":  build(2, triplet{1, 1, math.NaN()}),
		"(0,0) of the matrix is +Inf": build(1, triplet{0, 0, 1e308}, triplet{0, 0, 1e308}),
		"only the lower triangle":     build(2, triplet{0, 0, 1}, triplet{1, 1, 1}, triplet{1, 0, 0.5}),
		"(0,1) is 1 but (1,0) is 2":   csr([]int{0, 2, 4}, []int{0, 1, 0, 1}, 4, 1, 2, 3),
		"rowPtr has length":           csr([]int{0, 1}, []int{0}, 1),
		"vals has":                    csr([]int{0, 1, 2}, []int{0, 1}, 1),
		"runs from 1":                 csr([]int{1, 2, 3}, []int{0, 1}, 1, 1),
		"out of order":                csr([]int{0, 3, 2}, []int{0, 1}, 1, 1),
		"(1,2) is outside":            csr([]int{0, 1, 2}, []int{0, 2}, 1, 1),
	} {
		check.Error(t, err, word)
	}
	check.OK(t, csr([]int{0, 2, 4}, []int{0, 1, 0, 1}, 4, 1, 1+1e-12, 3))
}

func ExampleBuilder() {
	// Three springs in a row, the first tied to a wall.
	b := sparse.NewBuilder(3)
	b.Add(0, 0, 1)
	for i := range 2 {
		b.Add(i, i, 1)
		b.Add(i+1, i+1, 1)
		b.AddSym(i, i+1, -1)
	}
	a, err := b.Build()
	if err != nil {
		panic(err)
	}
	force := make([]float64, 3)
	a.MulVec(force, []float64{1, 2, 3})
	fmt.Println(force)
	// Output: [0 0 1]
}
