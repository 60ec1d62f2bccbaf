package sparse_test

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"testing"

	"github.com/flexquad/flexquad"
	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/sparse"
)

func TestCSRIsACopyThatNewCSRTakes(t *testing.T) {
	for _, n := range sizes {
		a, want := randomMatrix(check.Rand(n), n)
		rowPtr, cols, vals := a.CSR()
		want.check(t, check.Must(sparse.NewCSR(n, rowPtr, cols, vals)))
		clear(rowPtr)
		clear(cols)
		clear(vals)
		want.check(t, a)
	}
}

func sumOfTables(alpha float64, a table, beta float64, b table) table {
	sum := table{}
	for at, v := range a {
		sum[at] += alpha * v
	}
	for at, v := range b {
		sum[at] += beta * v
	}
	return sum
}

func TestSumHasTheUnionOfThePatterns(t *testing.T) {
	for seed, n := range slices.Repeat(sizes, 2) {
		rng := check.Rand(seed)
		a, tableA := randomMatrix(rng, n)
		b, tableB := randomMatrix(rng, n)
		sum, tableSum := check.Must(sparse.Sum(2, a, -0.5, b)), sumOfTables(2, tableA, -0.5, tableB)
		tableSum.check(t, sum)
		sumOfTables(0, tableA, 1, tableB).check(t, check.Must(sparse.Sum(0, a, 1, b)))
		sumOfTables(1, tableA, -1, tableA).check(t, check.Must(sparse.Sum(1, a, -1, a)))
		sumOfTables(-2, tableA, 1, tableSum).check(t, check.Must(sparse.Sum(-2, a, 1, sum)))
		tableA.check(t, a)
	}
}

func TestAddDiagonalFillsTheDiagonal(t *testing.T) {
	for seed, n := range slices.Repeat(sizes, 2) {
		rng := check.Rand(seed)
		a, tableA := randomMatrix(rng, n)
		d, want := check.Ints(rng, n), maps.Clone(tableA)
		for i, v := range d {
			want[[2]int{i, i}] += v
		}
		sum := check.Must(a.AddDiagonal(d))
		clear(d)
		want.check(t, sum)
		tableA.check(t, a)
	}
}

// randomData returns an X of small integers. Its rows are in no order, have duplicates and zeros, and may be empty.
func randomData(seed, n int) rectangle {
	rng := check.Rand(seed)
	x := rectangle{n: n, rowPtr: []int{0}}
	for r := range rng.IntN(min(2*n, 5000) + 2) {
		length := rng.IntN(6)
		if r == 3 {
			length = 100
		}
		for k := range length {
			j := rng.IntN(n)
			if seed%2 == 0 {
				j = (r + k) % n
			}
			x.cols = append(x.cols, j)
		}
		x.rowPtr = append(x.rowPtr, len(x.cols))
	}
	x.vals = check.Ints(rng, len(x.cols))
	return x
}

func TestGramIsTheSumOfOuterProducts(t *testing.T) {
	for seed, n := range slices.Repeat(append([]int{300_000, 3}, sizes...), 2) {
		x := randomData(seed, n)
		var weights []float64
		want := table{}
		for r, from := range x.rowPtr[:len(x.rowPtr)-1] {
			weight := 1.0
			if seed%3 > 0 {
				weight = float64(r % 4)
				weights = append(weights, weight)
			}
			for p := from; p < x.rowPtr[r+1]; p++ {
				for q := from; q < x.rowPtr[r+1]; q++ {
					want[[2]int{x.cols[p], x.cols[q]}] += weight * x.vals[p] * x.vals[q]
				}
			}
		}
		want.check(t, check.Must(sparse.Gram(n, x.rowPtr, x.cols, x.vals, weights)))
	}
	table{}.check(t, check.Must(sparse.Gram(3, []int{0}, nil, nil, nil)))
}

func TestResultsAreExactlySymmetricWithTheSameBitsOnAnyThreads(t *testing.T) {
	const n = 9000
	x := design(5000, 1, 30, 969, 8000)
	weights := make([]float64, 5000)
	for r := range weights {
		weights[r] = 1 / float64(r+1)
	}
	check.SameBits(t, func() []float64 {
		gram := check.Must(sparse.Gram(n, x.rowPtr, x.cols, x.vals, weights))
		other, _ := randomMatrix(check.Rand(1), n)
		sum := check.Must(sparse.Sum(math.Pi, gram, math.E, other))
		sum = check.Must(sparse.Sum(0.1, band(n, 2).build(), 0.3, sum))
		rowPtr, cols, vals := sum.CSR()
		for i := range n {
			for k := rowPtr[i]; k < rowPtr[i+1]; k++ {
				if sum.At(cols[k], i) != vals[k] {
					t.Fatalf("entry (%d,%d) differs from its mirror image", i, cols[k])
				}
			}
		}
		return flatten(sum)
	})
}

func TestFixClearsRowsAndColumnsAndKeepsThePattern(t *testing.T) {
	for seed, n := range slices.Repeat(sizes, 2) {
		rng := check.Rand(seed)
		a, tableA := randomMatrix(rng, n)
		fixed := rng.Perm(n)[:rng.IntN(n+1)/(1+seed%4)]
		values, b := check.Ints(rng, len(fixed)), check.Ints(rng, n)
		given := map[int]float64{}
		for k, i := range fixed {
			given[i] = values[k]
		}

		want, wantB := maps.Clone(tableA), slices.Clone(b)
		for at, v := range tableA {
			_, rowIsFixed := given[at[0]]
			value, colIsFixed := given[at[1]]
			wantB[at[0]] -= v * value
			if at[0] != at[1] && (rowIsFixed || colIsFixed) {
				want[at] = 0
			}
		}
		for i, value := range given {
			if want[[2]int{i, i}] == 0 {
				want[[2]int{i, i}] = 1
			}
			wantB[i] = want[[2]int{i, i}] * value
			b[i] = math.NaN()
		}
		want.check(t, check.Must(a.Fix(fixed)))
		check.OK(t, a.FixRHS(b, fixed, values))
		check.Close(t, "b", b, wantB, 0)
		tableA.check(t, a)
	}
}

func TestAFixedLaplacianReproducesALinearFunction(t *testing.T) {
	const side = 70
	a := quadrilaterals(side).build()
	var fixed []int
	var values, want []float64
	for i := range a.Dim() {
		x, y := i%side, i/side
		want = append(want, float64(2*x-y))
		if min(x, y) == 0 || max(x, y) == side-1 {
			fixed, values = append(fixed, i), append(values, want[i])
		}
	}
	b := make([]float64, a.Dim())
	check.OK(t, a.FixRHS(b, fixed, values))
	x, err := flexquad.Solve(context.Background(), check.Must(a.Fix(fixed)), b)
	check.OK(t, err)
	check.Close(t, "x", x, want, 1e-6)
}

func TestOperationsNameBadInput(t *testing.T) {
	a, small := band(3, 1).build(), band(2, 1).build()
	nan, huge := math.NaN(), math.MaxFloat64
	var missing *sparse.Sym
	b := []float64{1, 2, 3}
	gram := func(rowPtr, cols []int, vals []float64, weights ...float64) error {
		return errorOf(sparse.Gram(2, rowPtr, cols, vals, weights))
	}
	for _, c := range []struct {
		err  error
		want string
	}{
		{errorOf(sparse.Sum(1, a, 1, small)), "dimension 3 and 2"},
		{errorOf(sparse.Sum(1, a, 1, nil)), "nil or empty"},
		{errorOf(sparse.Sum(1, new(sparse.Sym), 1, a)), "nil or empty"},
		{errorOf(sparse.Sum(nan, a, 1, a)), "alpha is NaN"},
		{errorOf(sparse.Sum(1, a, math.Inf(1), a)), "beta is +Inf"},
		{errorOf(sparse.Sum(huge, a, 1, a)), "overflows: entry (0,1)"},

		{errorOf(missing.AddDiagonal(nil)), "nil or empty"},
		{errorOf(a.AddDiagonal(b[:2])), "d has length 2, want the dimension 3"},
		{errorOf(a.AddDiagonal([]float64{1, nan, 1})), "d[1] is NaN"},

		{errorOf(sparse.Gram(0, []int{0}, nil, nil, nil)), "dimension is 0"},
		{gram(nil, nil, nil), "rowPtr is empty"},
		{gram([]int{0, 1}, []int{0}, nil), "cols has length 1 but vals has 0"},
		{gram([]int{0, 2}, []int{0}, b[:1]), "runs from 0 to 2"},
		{gram([]int{0, 2, 1, 2}, []int{0, 1}, b[:2]), "rowPtr[2] is 1, out of order"},
		{gram([]int{0, 1, 1, 2}, []int{0, 2}, b[:2]), "(2,2) is outside X"},
		{gram([]int{0, 1}, []int{-1}, b[:1]), "(0,-1) is outside X"},
		{gram([]int{0, 0, 1}, []int{0}, []float64{nan}), "(1,0) of X is NaN"},
		{gram([]int{0, 1}, []int{0}, b[:1], 1, 1), "weights has length 2 but X has 1 rows"},
		{gram([]int{0, 1}, []int{0}, b[:1], -1), "weights[0] is -1, which is negative"},
		{gram([]int{0, 1}, []int{0}, b[:1], nan), "weights[0] is NaN"},
		{gram([]int{0, 1}, []int{1}, []float64{1e200}), "overflows: entry (1,1)"},

		{errorOf(missing.Fix(nil)), "nil or empty"},
		{errorOf(a.Fix([]int{0, 3})), "fixed[1] is 3, outside"},
		{errorOf(a.Fix([]int{2, 0, 2})), "unknown 2 is fixed twice, by fixed[0] and fixed[2]"},
		{a.FixRHS(b, []int{-1}, []float64{1}), "fixed[0] is -1, outside"},
		{a.FixRHS(b, []int{1, 1}, []float64{1, 1}), "fixed twice"},
		{a.FixRHS(b[:2], nil, nil), "b has length 2"},
		{a.FixRHS(b, []int{1}, nil), "fixed has length 1 but values has 0"},
		{a.FixRHS(b, []int{1}, []float64{nan}), "values[0] is NaN"},
		{a.FixRHS([]float64{0, 0, nan}, []int{0}, []float64{1}), "b[2] is NaN"},
		{a.FixRHS(b, []int{1}, []float64{huge}), "b[0] overflows"},
	} {
		check.Error(t, c.err, "sparse: ", c.want)
	}
	check.Close(t, "b after the errors", b, []float64{1, 2, 3}, 0)
}

func TestGramRefusesAResultThatNoMemoryHolds(t *testing.T) {
	const n = 2_000_000
	cols := make([]int, n)
	for j := range cols {
		cols[j] = j
	}
	_, err := sparse.Gram(n, []int{0, n}, cols, make([]float64, n), nil)
	check.Error(t, err, flex.ErrTooLarge.Error(), "row 0 of X has 2000000 entries")
}

func TestPrintingGivesTheSizeAndKind(t *testing.T) {
	got := fmt.Sprintf("%v; %+v; %v", band(3, 1).build(), band(1, 0).build(), (*sparse.Sym)(nil))
	if want := "3×3 sparse symmetric matrix with 7 entries; 1×1 sparse symmetric matrix with 1 entry; <nil>"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
