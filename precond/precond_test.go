package precond_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/flexquad/flexquad/bench"
	"github.com/flexquad/flexquad/dense"
	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/kernel/tier"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/precond"
	"github.com/flexquad/flexquad/sparse"
)

type table [][]float64

func (a table) Dim() int            { return len(a) }
func (a table) At(i, j int) float64 { return a[i][j] }

func tabulate(n int, entry func(i, j int) float64) (a table) {
	for i := range n {
		a = append(a, make([]float64, n))
		for j := range n {
			a[i][j] = entry(i, j)
		}
	}
	return a
}

// delta is entry (i,j) of the identity.
func delta(i, j int) float64 {
	if i == j {
		return 1
	}
	return 0
}

// forms returns a as itself, as a dense matrix and as a sparse one.
func forms(a table) []precond.Matrix {
	b := sparse.NewBuilder(len(a))
	for i, row := range a {
		for j, v := range row {
			b.Add(i, j, v)
		}
	}
	return []precond.Matrix{a, check.Must(dense.SymFunc(len(a), a.At)), check.Must(b.Build())}
}

// mesh is a badly scaled, diagonally dominant matrix with cycles in its graph.
func mesh(n int) table {
	return tabulate(n, func(i, j int) float64 {
		scale := math.Ldexp(1, i%5+j%5)
		switch max(i-j, j-i) {
		case 0:
			return 7 * scale
		case 1, 2, 9:
			return scale * math.Sin(float64(i+j))
		}
		return 0
	})
}

// recoverM returns M, after checking that M⁻¹ is symmetric and positive definite.
func recoverM(t *testing.T, m *precond.Preconditioner) table {
	t.Helper()
	n := m.Dim()
	a := tabulate(n, func(int, int) float64 { return math.NaN() })
	for j := range n {
		unit := make([]float64, n)
		unit[j] = 1
		m.Apply(a[j], unit)
	}
	check.Close(t, "symmetry", slices.Concat(a...), slices.Concat(tabulate(n, func(i, j int) float64 { return a[j][i] })...), 1e-11)
	for k, row := range a { // Gauss-Jordan in place
		pivot := row[k]
		if !(pivot > 0) {
			t.Fatalf("pivot %d is %v", k, pivot)
		}
		row[k] = 1
		for j := range row {
			row[j] /= pivot
		}
		for i, other := range a {
			if c := other[k]; i != k {
				other[k] = 0
				for j := range row {
					other[j] -= c * row[j]
				}
			}
		}
	}
	return a
}

// same checks that M has the wanted entries.
func same(t *testing.T, m *precond.Preconditioner, want func(i, j int) float64) {
	t.Helper()
	check.Close(t, m.Name(), slices.Concat(recoverM(t, m)...), slices.Concat(tabulate(m.Dim(), want)...), 1e-10)
}

func TestJacobiAndSSORMatchTheirFormulas(t *testing.T) {
	a := mesh(30)
	for _, form := range forms(a) {
		same(t, check.Must(precond.Jacobi(form)), func(i, j int) float64 { return a[i][i] * delta(i, j) })
		for _, omega := range []float64{0.4, 1, 1.7} {
			factor := func(i, k int) float64 {
				if i == k {
					return a[i][i]
				}
				return omega * a[i][k]
			}
			same(t, check.Must(precond.SSOR(form, omega)), func(i, j int) (sum float64) {
				for k := range min(i, j) + 1 {
					sum += factor(i, k) * factor(j, k) / a[k][k] / (omega * (2 - omega))
				}
				return sum
			})
		}
	}
	same(t, check.Must(precond.Diagonal([]float64{2, 5})), table{{2, 0}, {0, 5}}.At)
}

func TestIncompleteCholeskyMatchesTheTextbook(t *testing.T) {
	kershaw := table{{3, -2, 0, 2}, {-2, 3, -2, 0}, {0, -2, 3, -2}, {2, 0, -2, 3}}
	arrow := tabulate(60, func(i, j int) float64 { // one row far longer than the rest
		if i == j {
			return 70
		} else if i == 50 || j == 50 || i+j == 59 {
			return 1
		}
		return 0
	})
	for k, a := range []table{kershaw, mesh(30), arrow} {
		for _, form := range forms(a) {
			m := check.Must(precond.IncompleteCholesky(form))
			if want := []float64{0.256, 0, 0}[k]; m.Shift() != want {
				t.Fatalf("the shift is %v, want %v", m.Shift(), want)
			}
			l := tabulate(len(a), func(int, int) float64 { return 0 })
			for i := range a {
				for j := range i {
					if a[i][j] != 0 {
						l[i][j] = (a[i][j] - check.Dot(l[i][:j], l[j])) / l[j][j]
					}
				}
				l[i][i] = math.Sqrt(a[i][i]*(1+m.Shift()) - check.Dot(l[i], l[i]))
			}
			same(t, m, func(i, j int) float64 { return check.Dot(l[i], l[j]) })
		}
	}
}

// M = L·Lᵀ + D has A's diagonal and rank of its rows, and elsewhere is the
// Nyström approximation from those rows.
func TestPivotedCholeskyMatchesItsFormula(t *testing.T) {
	a := tabulate(90, func(i, j int) float64 {
		return math.Ldexp(math.Exp(-math.Abs(math.Sqrt(float64(i))-math.Sqrt(float64(j)))/4), i%3+j%3)
	})
	for _, form := range forms(a) {
		for _, rank := range []int{1, 5, 40, 500} {
			m := check.Must(precond.PivotedCholesky(form, rank))
			got := recoverM(t, m)
			schur := tabulate(len(a), a.At)
			pivots := 0
			for k := range a {
				if check.Distance(got[k], a[k]) < 1e-10 {
					before := schur
					schur = tabulate(len(a), func(i, j int) float64 { return before[i][j] - before[i][k]*before[k][j]/before[k][k] })
					pivots++
				}
			}
			if m.Rank() != min(rank, len(a)) || pivots < m.Rank() {
				t.Fatalf("rank %d: got rank %d and %d exact rows", rank, m.Rank(), pivots)
			}
			same(t, m, func(i, j int) float64 { return a[i][j] - schur[i][j]*(1-delta(i, j)) })
		}
	}
}

// For K + σ²·I with K of low rank, M has A's diagonal and is A to within a small
// share of σ², which pivots taken from A itself cannot do.
func TestTheNoiseIsSetApart(t *testing.T) {
	const n, noise = 260, 1e-3
	a := tabulate(n, func(i, j int) float64 {
		if i == j {
			return 1 + noise
		}
		return math.Exp(-float64((i-j)*(i-j)) / 3000)
	})
	for _, rank := range []int{0, 30} {
		m := check.Must(precond.PivotedCholesky(a, rank))
		got := recoverM(t, m)
		for i, row := range got {
			check.Close(t, "diagonal", row[i:i+1], a[i][i:i+1], 1e-9)
			if d := check.Distance(row, a[i]) * check.Norm(a[i]); d > 2*noise {
				t.Fatalf("rank %d: row %d is off by %g", m.Rank(), i, d)
			}
		}
	}
}

func TestALowRankIsFound(t *testing.T) {
	a := check.Must(dense.SymFunc(300, func(i, j int) float64 { return 2 + math.Cos(float64(i-j)) }))
	if rank := check.Must(precond.PivotedCholesky(a, 0)).Rank(); rank != 3 {
		t.Errorf("rank %d", rank)
	}
}

func TestApplyIsSharedRepeatableAndFreeOfAllocation(t *testing.T) {
	n := 1500
	if testing.Short() {
		n = 600
	}
	grid := check.Must(bench.Poisson(22)).A
	kernel := check.Must(bench.Matern(n, 1)).A
	smooth := check.Must(bench.RBF(n, 1)).A
	plate := named("plate", 10*n).A
	for _, build := range []func() (*precond.Preconditioner, error){
		func() (*precond.Preconditioner, error) { return precond.Jacobi(grid) },
		func() (*precond.Preconditioner, error) { return precond.IncompleteCholesky(grid) },
		func() (*precond.Preconditioner, error) { return precond.SSOR(grid, 1) },
		func() (*precond.Preconditioner, error) {
			return precond.Multigrid(t.Context(), grid, precond.Options{})
		},
		func() (*precond.Preconditioner, error) {
			return precond.Cholesky(t.Context(), plate, precond.Options{})
		},
		func() (*precond.Preconditioner, error) {
			return precond.Cholesky(t.Context(), kernel, precond.Options{})
		},
		func() (*precond.Preconditioner, error) {
			return precond.InverseCholesky(t.Context(), smooth, precond.Options{})
		},
		func() (*precond.Preconditioner, error) { return precond.SSOR(kernel, 1) },
		func() (*precond.Preconditioner, error) { return precond.PivotedCholesky(kernel, 0) },
		func() (*precond.Preconditioner, error) { return precond.PivotedCholesky(smooth, n/2) },
	} {
		m := check.Must(build())
		r := check.Normals(check.Rand(1), m.Dim())
		y, z := make([]float64, m.Dim()), make([]float64, m.Dim())
		var group check.Group
		group.Go(func() { m.Apply(y, r) })
		m.Apply(z, r)
		group.Wait()
		check.Close(t, m.Name(), y, z, 0)
		check.SameBits(t, func() []float64 {
			check.Must(build()).Apply(y, r)
			return slices.Clone(y)
		})
		if count := check.Mallocs(func() { m.Apply(y, r) }); count != 0 {
			t.Errorf("%s: %d allocations", m.Name(), count)
		}
		check.Panics(t, "length", func() { m.Apply(y[1:], r) })
	}
}

func TestAutoChooses(t *testing.T) {
	chain := tabulate(500, func(i, j int) float64 { return float64([]int{2, -1, 0}[min(max(i-j, j-i), 2)]) })
	kernelSize := 1000 // where a float32 factor wins clearly
	if tier.Active == tier.Portable {
		kernelSize = 500
	}
	for _, c := range []struct {
		a    precond.Matrix
		want string
	}{
		{forms(chain)[2], "ic|cholesky"}, // IC(0) of a chain is its factor.
		{check.Must(bench.Poisson(8)).A, "jacobi"},
		{named("plane", 90_000).A, "amg"},
		{named("plate", 10_000).A, "cholesky"},
		{named("rbf", kernelSize).A, "cholesky32"},
		{forms(mesh(600))[1], "jacobi"},
	} {
		if got := check.Must(precond.Auto(c.a)).Name(); !slices.Contains(strings.Split(c.want, "|"), got) {
			t.Errorf("n = %d: got %s, want %s", c.a.Dim(), got, c.want)
		}
	}
}

func TestBadInputIsNamed(t *testing.T) {
	indefinite, spoilt := table{{1, 2}, {2, 1}}, table{{1, math.NaN()}, {math.NaN(), 1}}
	for _, c := range []struct {
		err, kind error
		word      string
	}{
		{second(precond.Jacobi(table{{1, 0}, {0, -1}})), flex.ErrNotPositiveDefinite, "entry 1 is -1"},
		{second(precond.Jacobi(table{{math.NaN()}})), flex.ErrNonFinite, "entry 0"},
		{second(precond.Diagonal([]float64{1, 0})), flex.ErrPreconditioner, "entry 1 is 0"},
		{second(precond.IncompleteCholesky(indefinite)), flex.ErrNotPositiveDefinite, "larger"},
		{second(precond.PivotedCholesky(indefinite, 2)), flex.ErrNotPositiveDefinite, "breaks down"},
		{second(precond.IncompleteCholesky(spoilt)), flex.ErrNonFinite, "entry"},
		{second(precond.PivotedCholesky(spoilt, 2)), flex.ErrNonFinite, "entry"},
		{second(precond.SSOR(indefinite, 2)), flex.ErrInvalid, "omega"},
		{second(precond.PivotedCholesky(indefinite, -1)), flex.ErrInvalid, "rank"},
		{second(precond.Auto(nil)), flex.ErrInvalid, "nil"},
		{second(precond.Diagonal(nil)), flex.ErrInvalid, "empty"},
	} {
		if check.Error(t, c.err, c.word); !errors.Is(c.err, c.kind) {
			t.Errorf("%v is not %v", c.err, c.kind)
		}
	}
}

func ExampleJacobi() {
	a, err := dense.NewSym(2, []float64{4e8, 1e4, 1e4, 3})
	if err != nil {
		panic(err)
	}
	m, err := precond.Jacobi(a)
	if err != nil {
		panic(err)
	}
	x := make([]float64, 2)
	_, err = flex.Solve(context.Background(), a, x, []float64{6e4, 7}, flex.Options{Precond: m})
	fmt.Printf("%.4f %v\n", x, err)
	// Output: [0.0001 2.0000] <nil>
}

func TestEveryConstructorRefusesNil(t *testing.T) {
	for _, a := range []precond.Matrix{nil, (*sparse.Sym)(nil), (*dense.Sym)(nil), (*table)(nil)} {
		for _, err := range []error{
			second(precond.Auto(a)), second(precond.Jacobi(a)), second(precond.SSOR(a, 1)),
			second(precond.IncompleteCholesky(a)), second(precond.PivotedCholesky(a, 0)),
		} {
			if !errors.Is(err, flex.ErrInvalid) {
				t.Errorf("%T: %v", a, err)
			}
		}
	}
}

func second(_ *precond.Preconditioner, err error) error { return err }
