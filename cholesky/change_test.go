package cholesky_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/flexquad/flexquad/cholesky"
	"github.com/flexquad/flexquad/dense"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/internal/testkit/systems"
	"github.com/flexquad/flexquad/sparse"
)

// A term is weight·vvᵀ, as AddOuter takes it.
type term struct {
	weight float64
	index  []int
	values []float64
}

// A changing is a factor, with the terms that it has beyond its first matrix.
type changing struct {
	*cholesky.Factor
	first matrix
	terms []term
}

func (c *changing) add(t *testing.T, added term) {
	t.Helper()
	check.OK(t, c.AddOuter(ctx, added.weight, added.index, added.values))
	c.terms = append(c.terms, added)
}

func (c *changing) remove(t *testing.T, k int) {
	t.Helper()
	check.OK(t, c.AddOuter(ctx, -c.terms[k].weight, c.terms[k].index, c.terms[k].values))
	c.terms = slices.Delete(c.terms, k, k+1)
}

// sum returns the matrix that the factor should stand for, added up afresh.
func (c *changing) sum() matrix {
	b := sparse.NewBuilder(c.first.Dim())
	for _, t := range c.terms {
		for k, i := range t.index {
			for l, j := range t.index[:k+1] {
				b.AddSym(i, j, t.weight*t.values[k]*t.values[l])
			}
		}
	}
	terms := check.Must(b.Build())
	if first, isSparse := c.first.(*sparse.Sym); isSparse {
		return check.Must(sparse.Sum(1, first, 1, terms))
	}
	return check.Must(dense.SymFunc(terms.Dim(), func(i, j int) float64 { return c.first.At(i, j) + terms.At(i, j) }))
}

// randomTerm returns one on up to four unknowns that a's pattern joins. It is from 0.01 to 100 times as stiff as they are.
func randomTerm(rng *rand.Rand, a matrix) term {
	t := term{weight: math.Pow(10, 4*rng.Float64()-2), index: []int{rng.IntN(a.Dim())}}
	most := 1 + rng.IntN(4)
	for _, j := range rng.Perm(a.Dim()) {
		isApart := func(i int) bool { return i == j || a.At(i, j) == 0 }
		if len(t.index) < most && !slices.ContainsFunc(t.index, isApart) {
			t.index = append(t.index, j)
		}
	}
	for _, i := range t.index {
		t.values = append(t.values, rng.NormFloat64()*math.Sqrt(a.At(i, i)))
	}
	return t
}

// wantFactorOf compares each result of f with a itself, or with that of a fresh factor.
func wantFactorOf(t *testing.T, f *cholesky.Factor, a matrix, tolerance float64) {
	t.Helper()
	n, fresh := a.Dim(), factorOf(a)
	want := normals(3, n)
	bs := normals(3, n)
	for k, b := range bs {
		a.MulVec(b, want[k])
	}
	product, halves := slices.Clone(bs[0]), slices.Clone(bs[0])
	f.SolveL(product, halves)
	f.MulL(product)
	f.SolveLT(halves)
	check.Close(t, "L·L⁻¹b", product, bs[0], tolerance)
	check.Close(t, "L⁻ᵀL⁻¹b", halves, want[0], tolerance)
	f.Solve(bs[0])
	f.Solve(bs[1:]...)
	check.Close(t, "A⁻¹b", slices.Concat(bs...), slices.Concat(want...), tolerance)

	if off := math.Abs(f.LogDet() - fresh.LogDet()); !(off <= tolerance*float64(n)) {
		t.Errorf("the log-determinant is %v, want %v", f.LogDet(), fresh.LogDet())
	}
	if share := f.Condition() / fresh.Condition(); !(share > 0.3 && share < 3) {
		t.Errorf("the condition number is %v, want %v", f.Condition(), fresh.Condition())
	}
	check.Close(t, "variances", check.Must(f.InverseDiagonal(ctx)), check.Must(fresh.InverseDiagonal(ctx)), tolerance)
	row, z := unit(n, n/2), check.Must(f.Inverse(ctx))
	fresh.Solve(row)
	check.Close(t, "a row of the inverse", rowOf(z, n/2), row, tolerance)
}

func rowOf(a cholesky.Matrix, i int) (row []float64) {
	for j := range a.Dim() {
		row = append(row, a.At(i, j))
	}
	return row
}

func TestEveryTierAddsAndRemovesTerms(t *testing.T) {
	check.Tiers(t, func(t *testing.T) {
		eachMatrix(t, 400, []int{1, 2, 7, 8, 9, 24, 25, 97, 193, 410}, func(t *testing.T, a matrix) {
			rng, c := check.Rand(1), changing{Factor: factorOf(a), first: a}
			for range 12 {
				c.add(t, randomTerm(rng, a))
			}
			wantFactorOf(t, c.Factor, c.sum(), 1e-10)
			for len(c.terms) > 0 {
				c.remove(t, rng.IntN(len(c.terms)))
			}
			wantFactorOf(t, c.Factor, a, 1e-10)
		})
	})
}

func TestThousandsOfChangesDoNotDrift(t *testing.T) {
	const changes, mostTerms = 4000, 50
	for _, a := range []matrix{kernel(90, 0.1), onPattern(systems.Shapes["cube"](500), 1), onPattern(systems.Shapes["roads"](500), 1)} {
		rng, c := check.Rand(2), changing{Factor: factorOf(a), first: a}
		for k := 1; k <= changes; k++ {
			if rng.IntN(mostTerms) < len(c.terms) {
				c.remove(t, rng.IntN(len(c.terms)))
			} else {
				c.add(t, randomTerm(rng, a))
			}
			if k%1000 == 0 {
				wantFactorOf(t, c.Factor, c.sum(), 1e-10)
			}
		}
	}
}

func TestAWholeVectorNeedsNoIndex(t *testing.T) {
	a := kernel(230, 0.1)
	v := check.Normals(check.Rand(1), a.Dim())
	f := factorOf(a)
	check.OK(t, f.AddOuter(ctx, 3, nil, v))
	wantFactorOf(t, f, check.Must(dense.SymFunc(a.Dim(), func(i, j int) float64 { return a.At(i, j) + 3*v[i]*v[j] })), 1e-10)

	plane := grid(9, 9, 2) // Its zeros need no entries.
	c := changing{Factor: factorOf(plane), first: plane, terms: []term{{weight: 5, index: []int{40}, values: []float64{1}}}}
	check.OK(t, c.AddOuter(ctx, 5, nil, unit(plane.Dim(), 40)))
	wantFactorOf(t, c.Factor, c.sum(), 1e-12)
}

// leading returns the first n rows and columns of a.
func leading(a cholesky.Matrix, n int) *dense.Sym { return denseOf(function{n, a.At}) }

func TestEveryTierAppendsRows(t *testing.T) {
	check.Tiers(t, func(t *testing.T) {
		a := denseOf(onPattern(systems.Shapes["one clique"](12_000), 1))
		f := factorOf(leading(a, 1))
		for n := 2; n <= a.Dim(); n++ {
			check.OK(t, f.Append(ctx, rowOf(a, n-1)[:n]))
			if n < 30 || n%31 == 0 || n == a.Dim() {
				wantFactorOf(t, f, leading(a, n), 1e-11)
			}
		}
	})
}

func TestAnyMixOfChangesToADenseFactor(t *testing.T) {
	const changes = 2000
	whole, rng := kernel(260, 0.1), check.Rand(3)
	c := changing{first: leading(whole, 5)}
	c.Factor = factorOf(c.first)
	for k := 1; k <= changes; k++ {
		switch n, draw := c.first.Dim(), rng.IntN(100); {
		case draw == 0:
			check.OK(t, c.Update(ctx, c.sum()))
		case draw < 12 && n < whole.Dim():
			check.OK(t, c.Append(ctx, rowOf(whole, n)[:n+1]))
			c.first = leading(whole, n+1)
		case draw < 55 && len(c.terms) > 0:
			c.remove(t, rng.IntN(len(c.terms)))
		default:
			c.add(t, randomTerm(rng, c.first))
		}
		if k%250 == 0 {
			wantFactorOf(t, c.Factor, c.sum(), 1e-10)
		}
	}
}

func TestAppendSeldomMovesTheFactor(t *testing.T) {
	const first, last = 300, 600
	a := kernel(last, 0.1)
	var columns [][]float64
	for n := first; n < last; n++ {
		columns = append(columns, rowOf(a, n)[:n+1])
	}
	f := factorOf(leading(a, first))
	bytes := allocated(func() {
		for _, column := range columns {
			check.OK(t, f.Append(ctx, column))
		}
	})
	if factors := float64(bytes) / (4 * last * last); factors > 5 {
		t.Errorf("%d rows have allocated %.1f times the final factor", last-first, factors)
	}
}

func TestUpdateGivesTheBitsOfNew(t *testing.T) {
	for name, shape := range systems.Shapes {
		t.Run(name, func(t *testing.T) {
			pattern := shape(900)
			f := factorOf(onPattern(pattern, 0))
			for seed := 1; seed <= 3; seed++ {
				a := onPattern(pattern, seed)
				check.OK(t, f.AddOuter(ctx, 1, []int{seed}, []float64{1}))
				check.OK(t, f.Update(ctx, a))
				check.OK(t, f.Update(ctx, a)) // No inverse holds this factor.
				if !slices.Equal(everything(f, a.Dim()), everything(factorOf(a), a.Dim())) {
					t.Fatalf("update %d differs from New", seed)
				}
			}
		})
	}
	f, a := factorOf(kernel(210, 1)), kernel(210, 0.1)
	check.OK(t, f.Update(ctx, a))
	if !slices.Equal(everything(f, a.Dim()), everything(factorOf(a), a.Dim())) {
		t.Error("a dense update differs from New")
	}
}

func TestWarmChangesAllocateNextToNothing(t *testing.T) {
	const fewBytes = 16 << 10
	eachMatrix(t, 3000, []int{300}, func(t *testing.T, a matrix) {
		f, added := factorOf(a), randomTerm(check.Rand(1), a)
		change := func() {
			check.OK(t, f.Update(ctx, a))
			check.OK(t, f.AddOuter(ctx, added.weight, added.index, added.values))
			check.OK(t, f.AddOuter(ctx, -added.weight, added.index, added.values))
		}
		least := int64(math.MaxInt64) // A thread may take part for the first time in any round.
		for range 5 {
			least = min(least, allocated(change))
		}
		if least > fewBytes {
			t.Errorf("a round allocates %d bytes", least)
		}
	})
}

func TestChangesLeaveOtherFactorsAndInversesAlone(t *testing.T) {
	pattern := systems.Shapes["plane"](900)
	changes := map[string]func(f *cholesky.Factor) error{
		"Update":   func(f *cholesky.Factor) error { return f.Update(ctx, onPattern(pattern, 3)) },
		"AddOuter": func(f *cholesky.Factor) error { return f.AddOuter(ctx, 100, []int{5}, []float64{1}) },
	}
	for name, change := range changes {
		a := onPattern(pattern, 1)
		f := factorOf(a)
		sibling := check.Must(f.Refactor(ctx, a))
		z := check.Must(f.Inverse(ctx))
		check.OK(t, change(f))
		check.OK(t, change(f))

		untouched := factorOf(a)
		if !slices.Equal(rowOf(z, 5), rowOf(check.Must(untouched.Inverse(ctx)), 5)) {
			t.Errorf("%s has changed an earlier inverse", name)
		}
		if !slices.Equal(everything(sibling, a.Dim()), everything(untouched, a.Dim())) {
			t.Errorf("%s has changed a factor with the same analysis", name)
		}
	}

	a := kernel(50, 0.1)
	f := factorOf(leading(a, 49))
	z := check.Must(f.Inverse(ctx))
	before := rowOf(z, 3)
	check.OK(t, f.Append(ctx, rowOf(a, 49)))
	check.OK(t, f.Update(ctx, kernel(50, 1)))
	if !slices.Equal(rowOf(z, 3), before) {
		t.Error("a dense inverse has changed")
	}
}

func TestThreadsShareChangesWithTheSameBits(t *testing.T) {
	for _, a := range []matrix{kernel(600, 0.1), onPattern(systems.Shapes["cube"](largeRows()), 1)} {
		check.SameBits(t, func() []float64 {
			rng, c := check.Rand(1), changing{Factor: factorOf(a)}
			check.OK(t, c.Update(ctx, a))
			check.OK(t, c.Update(ctx, a))
			for range 3 {
				c.add(t, randomTerm(rng, a))
			}
			c.remove(t, 1)
			xs := normals(3, a.Dim())
			c.Solve(xs...)
			return slices.Concat(xs...)
		})
	}
}

func TestInverseBlockInAnyOrder(t *testing.T) {
	eachMatrix(t, 200, []int{1, 60}, func(t *testing.T, a matrix) {
		inverse, _ := gaussJordan(a)
		rng, f := check.Rand(1), factorOf(a)
		draw := func(count int) (index []int) {
			for range count {
				index = append(index, rng.IntN(a.Dim()))
			}
			return index
		}
		for _, shape := range [][2]int{{1, 90}, {90, 2}, {30, 30}, {0, 3}} {
			rows, cols := draw(shape[0]), draw(shape[1])
			block := check.Must(f.InverseBlock(ctx, rows, cols))
			if len(block) != len(rows)*len(cols) {
				t.Fatalf("a block of %v has %d entries", shape, len(block))
			}
			for k, got := range block {
				i, j := rows[k/len(cols)], cols[k%len(cols)]
				if near := math.Abs(got-inverse[i][j]) <= 1e-11*math.Sqrt(inverse[i][i]*inverse[j][j]); !near {
					t.Fatalf("entry (%d,%d) is %v, want %v", i, j, got, inverse[i][j])
				}
			}
		}
	})
}

// Each solve for a column allocates one, which counts them with no clock.
func TestEntriesOffThePatternTakeFewSolvesInAnyOrder(t *testing.T) {
	const side, count = 100, 30
	f := factorOf(grid(side, side, 1))
	var byRows [][2]int
	for k := range count * count {
		byRows = append(byRows, [2]int{k / count, side*side - 1 - k%count})
	}
	byColumns, shuffled := slices.Clone(byRows), slices.Clone(byRows)
	slices.SortStableFunc(byColumns, func(p, q [2]int) int { return p[1] - q[1] })
	check.Rand(1).Shuffle(len(shuffled), func(k, l int) { shuffled[k], shuffled[l] = shuffled[l], shuffled[k] })
	var oneColumn [][2]int
	for i := range count * count {
		oneColumn = append(oneColumn, [2]int{i, side*side - 1})
	}

	for k, order := range [][][2]int{byRows, byColumns, shuffled, oneColumn} {
		t.Run(fmt.Sprint("order ", k), func(t *testing.T) {
			z := check.Must(f.Inverse(ctx))
			bytes := allocated(func() {
				for _, at := range order {
					z.At(at[0], at[1])
				}
			})
			if solves := bytes / (8 * side * side); solves > 2*count {
				t.Errorf("it takes %d solves", solves)
			}
		})
	}
}
