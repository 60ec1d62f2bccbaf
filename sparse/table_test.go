package sparse_test

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/sparse"
)

// A table is the plainest form of a matrix, against which the real one is checked.
// Its keys are the pattern, so it may hold zeros.
type table map[[2]int]float64

func tableOf(entries []triplet) table {
	sums := table{}
	for _, e := range entries {
		sums[[2]int{e.i, e.j}] += e.v
	}
	return sums
}

// withoutZeros drops the zeros of want, and returns it.
func (want table) withoutZeros() table {
	maps.DeleteFunc(want, func(_ [2]int, v float64) bool { return v == 0 })
	return want
}

// check fails t unless a has the table's pattern and exactly its values, by every way of reading it.
// The values must be small integers, or multiples of a half.
func (want table) check(t *testing.T, a *sparse.Sym) {
	t.Helper()
	n := a.Dim()
	rowPtr, cols, vals := a.CSR()
	if len(rowPtr) != n+1 || len(cols) != len(want) || a.Entries() != int64(len(want)) {
		t.Fatalf("%v has %d entries in its CSR, want %d", a, len(cols), len(want))
	}
	diag := make([]float64, n)
	a.Diagonal(diag)
	for i := range n {
		for k := rowPtr[i]; k < rowPtr[i+1]; k++ {
			j := cols[k]
			v, isEntry := want[[2]int{i, j}]
			inOrder := k == rowPtr[i] || cols[k-1] < j
			if !isEntry || !inOrder || vals[k] != v || a.At(i, j) != v {
				t.Fatalf("%v: entry (%d,%d) is %v, want %v (in the pattern: %v, in order: %v)", a, i, j, vals[k], v, isEntry, inOrder)
			}
		}
		if diag[i] != want[[2]int{i, i}] {
			t.Fatalf("%v: diagonal entry %d is wrong", a, i)
		}
	}
	x := check.Ints(check.Rand(n), n)
	got, product := make([]float64, n), make([]float64, n)
	a.MulVec(got, x)
	for at, v := range want {
		product[at[0]] += v * x[at[1]]
	}
	check.Close(t, "the product", got, product, 0)
}

// sizes has the edges of a slice of 8 rows, and of a block of 4096.
var sizes = []int{1, 2, 7, 8, 9, 17, 64, 130, 4096, 4097, 8203}

// randomEntries mixes diagonals that are full, half full and nearly empty with scattered entries and duplicates.
func randomEntries(rng *rand.Rand, n int) (entries []triplet) {
	add := func(i, j int) {
		if v := float64(rng.IntN(9) - 4); j < n {
			entries = append(entries, triplet{i, j, v}, triplet{j, i, v})
		}
	}
	for _, offset := range []int{0, 1, 2, 7, 8, n / 3} {
		share := rng.IntN(5)
		for i := range n {
			if rng.IntN(4) < share {
				add(i, i+offset)
			}
		}
	}
	for range rng.IntN(3) * n {
		add(rng.IntN(n), rng.IntN(n))
	}
	return entries
}

func randomMatrix(rng *rand.Rand, n int) (*sparse.Sym, table) {
	entries := randomEntries(rng, n)
	return assembly{n, entries}.build(), tableOf(entries).withoutZeros()
}

// flatten returns a matrix's pattern and values, and its product with a vector, as one list.
func flatten(a *sparse.Sym) []float64 {
	rowPtr, cols, all := a.CSR()
	for _, index := range slices.Concat(rowPtr, cols) {
		all = append(all, float64(index))
	}
	product := make([]float64, a.Dim())
	a.MulVec(product, check.Normals(check.Rand(1), a.Dim()))
	return append(all, product...)
}

// errorOf returns the error of a call that makes a matrix.
func errorOf(_ *sparse.Sym, err error) error { return err }
