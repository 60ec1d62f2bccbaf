package sparse_test

import (
	"errors"
	"fmt"
	"log"
	"math"
	"slices"
	"testing"

	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/sparse"
)

// nodeGrid returns the entries of a grid whose nodes have the numbers of unknowns that size gives.
func nodeGrid(width, height int, size func(node int) int) (n int, entries []triplet) {
	first := []int{0}
	for node := range width * height {
		first = append(first, first[node]+size(node))
	}
	rng := check.Rand(width)
	join := func(p, q int) {
		for i := first[p]; i < first[p+1]; i++ {
			for j := max(i, first[q]); j < first[q+1]; j++ {
				v := float64(1 + rng.IntN(9))
				entries = append(entries, triplet{i, j, v}, triplet{j, i, v})
			}
		}
	}
	for node := range width * height {
		join(node, node)
		if node%width > 0 {
			join(node-1, node)
		}
		if node >= width {
			join(node-width, node)
		}
	}
	return first[width*height], entries
}

// Stencils and nodes of several unknowns each have a kernel of their own.
func TestProductsAreExactOnEveryShapeOfRow(t *testing.T) {
	const mixed = 0
	for _, unknowns := range []int{1, 2, 3, 4, 5, 6, mixed} {
		for _, width := range []int{3, 15, 16, 17, 18, 101} {
			n, entries := nodeGrid(width, 30, func(node int) int {
				if unknowns == mixed {
					return 1 + node/7%4
				}
				return unknowns
			})
			a := both(n, entries)[1]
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

// compressed returns some entries as compressed rows, in the order given.
func compressed(n int, entries []triplet) (rowPtr, cols []int, vals []float64) {
	entries = slices.Clone(entries)
	slices.SortStableFunc(entries, func(a, b triplet) int { return a.i - b.i })
	rowPtr = make([]int, n+1)
	for _, e := range entries {
		rowPtr[e.i+1]++
		cols = append(cols, e.j)
		vals = append(vals, e.v)
	}
	for i := range n {
		rowPtr[i+1] += rowPtr[i]
	}
	return rowPtr, cols, vals
}

func newTriangle(n int, entries ...triplet) (*sparse.Sym, error) {
	rowPtr, cols, vals := compressed(n, entries)
	return sparse.NewTriangle(n, rowPtr, cols, vals)
}

func TestEitherTriangleGivesTheWholeMatrix(t *testing.T) {
	for _, n := range []int{1, 2, 9, 130, 20_003} {
		entries := pattern(n)
		want := tableOf(entries).withoutZeros()
		lower := slices.DeleteFunc(slices.Clone(entries), func(e triplet) bool { return e.j > e.i })
		upper := slices.DeleteFunc(slices.Clone(entries), func(e triplet) bool { return e.j < e.i })
		want.check(t, check.Must(newTriangle(n, lower...)))
		want.check(t, check.Must(newTriangle(n, upper...)))
	}
}

func TestABadTriangleIsNamed(t *testing.T) {
	for _, c := range []struct {
		entries []triplet
		kind    error
		words   string
	}{
		{[]triplet{{0, 2, 1}, {1, 0, 1}}, flex.ErrInvalid, "(0,2) is above the diagonal and (1,0) is below"},
		{[]triplet{{1, 3, 1}}, flex.ErrInvalid, "(1,3) is outside"},
		{[]triplet{{2, 1, math.Inf(1)}}, flex.ErrNonFinite, "(2,1) of the matrix is +Inf"},
	} {
		_, err := newTriangle(3, c.entries...)
		check.Error(t, err, c.words)
		if !errors.Is(err, c.kind) {
			t.Errorf("%v does not match %v", err, c.kind)
		}
	}
}

// The rows are copied in pieces, and one that loses entries must not disturb the others.
func TestTidyAndUntidyRowsMayMix(t *testing.T) {
	n, entries := nodeGrid(150, 150, func(int) int { return 1 })
	rowPtr, cols, vals := both(n, entries)[0].CSR()
	for _, row := range []int{0, n / 3, n - 1} {
		ptr := slices.Clone(rowPtr)
		for i := row + 1; i <= n; i++ {
			ptr[i] += 3
		}
		withExtra := slices.Insert(slices.Clone(cols), ptr[row], n/2, row, n/2)
		a := check.Must(sparse.NewCSR(n, ptr, withExtra, slices.Insert(slices.Clone(vals), ptr[row], 5, 0, -5)))
		gotPtr, gotCols, gotVals := a.CSR()
		if !slices.Equal(gotPtr, rowPtr) || !slices.Equal(gotCols, cols) || !slices.Equal(gotVals, vals) {
			t.Errorf("terms that cancel in row %d have changed the matrix", row)
		}
	}
}

func ExampleNewTriangle() {
	// The lower triangle by rows, which is also the upper one by columns.
	a, err := sparse.NewTriangle(3, []int{0, 1, 3, 5}, []int{0, 0, 1, 1, 2}, []float64{2, -1, 2, -1, 2})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(a, "and a₀₁ =", a.At(0, 1))
	// Output: 3×3 sparse symmetric matrix with 7 entries and a₀₁ = -1
}
