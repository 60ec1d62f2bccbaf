package mpi

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/flexquad/flexquad/dense"
	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/ranks"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/precond"
)

const n = 203

// entry has a band, and far entries that join ranks which are not neighbours.
func entry(i, j int) float64 {
	switch d := max(i-j, j-i); {
	case d == 0:
		return float64(12 + i%30)
	case d < 3 || (i+j)%67 == 0:
		return float64((i+j)%5 - 2)
	}
	return 0
}

// eachSplit runs f for uneven splits: with a rank of one row, and with each rank empty.
func eachSplit(t *testing.T, f func(lo, hi int)) {
	t.Helper()
	if job == nil {
		t.Skip("it runs under mpirun, from TestOnOneToFourRanks")
	}
	cuts := append([]int{0, 1, 40, 131}[:job.size], n)
	f(cuts[job.rank], cuts[job.rank+1])
	for empty := 0; empty < job.size && job.size > 1; empty++ {
		cuts = append([]int{0, 77, 100}[:job.size-1], n)
		cuts = slices.Insert(cuts, empty, cuts[empty])
		f(cuts[job.rank], cuts[job.rank+1])
	}
}

func compress(lo, hi int, entry func(i, j int) float64) (*Matrix, error) {
	rowPtr := []int{0}
	var cols []int
	var vals []float64
	for i := lo; i < hi; i++ {
		for j := n - 1; j >= 0; j-- {
			if v := entry(i, j); v != 0 {
				cols, vals = append(cols, j, j), append(vals, v/2, v/2)
			}
		}
		rowPtr = append(rowPtr, len(cols))
	}
	return NewSparse(job, rowPtr, cols, vals)
}

func both(lo, hi int) []*Matrix {
	return []*Matrix{check.Must(NewDense(job, hi-lo, entry)), check.Must(compress(lo, hi, entry))}
}

func TestRanksMultiplyExactly(t *testing.T) {
	full := func(i, j int) float64 { return float64((i*j+i+j)%11 - 5) }
	eachSplit(t, func(lo, hi int) {
		for _, entry := range []func(i, j int) float64{entry, full} {
			xs, want := [][]float64{}, []float64{}
			for k := range 3 {
				x, y := check.Ints(check.Rand(k), n), make([]float64, n)
				for at := range n * n {
					y[at/n] += entry(at/n, at%n) * x[at%n]
				}
				xs, want = append(xs, x[lo:hi]), append(want, y[lo:hi]...)
			}
			packed := check.Must(NewDense(job, hi-lo, entry))
			for _, a := range []*Matrix{packed, check.Must(compress(lo, hi, entry))} {
				ys := [][]float64{make([]float64, hi-lo), make([]float64, hi-lo), make([]float64, hi-lo)}
				a.MulVec(ys[0], xs[0])
				a.MulVecs(ys[1:], xs[1:])
				check.Close(t, "products", slices.Concat(ys...), want, 0)
				count := func() float64 { return testing.AllocsPerRun(3, func() { a.MulVec(ys[0], xs[0]) }) }
				if allocs := min(count(), count(), count()); allocs != 0 { // the runtime allocates now and then on its own
					t.Errorf("%v allocations in a product", allocs)
				}
				for at := range (hi - lo) * (hi - lo) {
					if i, j := at/(hi-lo), at%(hi-lo); a.block.At(i, j) != entry(lo+i, lo+j) {
						t.Fatalf("the block's entry (%d,%d) is wrong", i, j)
					}
				}
			}
			stored := []float64{float64(packed.Entries())}
			check.OK(t, job.Sum(stored))
			if share := float64(hi-lo) * (n + 1) / 2; stored[0] != n*(n+1)/2 || math.Abs(float64(packed.Entries())-share) > n {
				t.Errorf("%v entries in all, and %d here", stored, packed.Entries())
			}
		}
	})
}

var methods = []flex.Method{
	{}, flex.CG(), flex.CR(), flex.Forsythe(3), flex.MomentumRandom(7),
	{Directions: []flex.Direction{flex.Gradient(), flex.Step(), flex.History(8)}},
}

func TestRanksMatchOneProcess(t *testing.T) {
	whole, b := check.Must(dense.SymFunc(n, entry)), check.Normals(check.Rand(1), n)
	eachSplit(t, func(lo, hi int) {
		for _, a := range both(lo, hi) {
			for k, m := range slices.Concat(methods, methods) {
				for _, limit := range []int{4, 0} {
					one := flex.Options{Method: m, MaxIter: limit, RelTol: 1e-11}
					all := one
					all.Sum = job.Sum
					if k < len(methods) {
						one.Precond, all.Precond = check.Must(precond.Jacobi(whole)), check.Must(Jacobi(a))
					}
					want, x := make([]float64, n), make([]float64, n)
					alone, ending := flex.Solve(t.Context(), whole, want, b, one)
					res, err := flex.Solve(t.Context(), a, x[lo:hi], b[lo:hi], all)
					if !errors.Is(err, errors.Unwrap(ending)) || res.Iterations != alone.Iterations {
						t.Errorf("%v: %+v, %v; alone %+v, %v", m, res, err, alone, ending)
					}
					check.OK(t, job.Sum(x))
					check.Close(t, m.String(), x, want, 1e-10)
				}
			}
			x, got := make([]float64, n), make([]float64, n)
			opts := flex.Options{Precond: check.Must(Block(a, precond.IncompleteCholesky)), Sum: job.Sum}
			check.Must(flex.Solve(t.Context(), a, x[lo:hi], b[lo:hi], opts))
			check.OK(t, job.Sum(x))
			whole.MulVec(got, x)
			check.Close(t, "block preconditioning", got, b, 1e-8)
		}
	})
}

func TestRanksAllEndOnOnesFault(t *testing.T) {
	eachSplit(t, func(lo, hi int) {
		guilty := lo < n && hi == n
		for _, a := range both(lo, hi) {
			for _, m := range methods {
				for _, want := range []error{flex.ErrNonFinite, context.Canceled} {
					ctx, cancel := context.WithCancel(t.Context())
					calls := 0
					spoilt := flex.PreconditionerFunc(func(dst, r []float64) {
						copy(dst, r)
						calls++
						switch {
						case !guilty || calls < 3:
						case errors.Is(want, context.Canceled):
							cancel()
						default:
							dst[0] = math.NaN()
						}
					})
					x, b := make([]float64, hi-lo), slices.Repeat([]float64{1}, hi-lo)
					_, err := flex.Solve(ctx, a, x, b, flex.Options{Method: m, Precond: spoilt, Sum: job.Sum})
					cancel()
					if !errors.Is(err, want) || math.IsNaN(check.Norm(x)) {
						t.Errorf("%v: got %v, want %v", m, err, want)
					}
				}
			}
		}
	})
}

func TestRanksAllRefuseOnesBadPart(t *testing.T) {
	changed := func(row, col int, v float64) func(i, j int) float64 {
		return func(i, j int) float64 {
			if i == row && j == col {
				return v
			}
			return entry(i, j)
		}
	}
	eachSplit(t, func(lo, hi int) {
		refused := func(word string, here bool, err error) {
			t.Helper()
			check.Error(t, err, "rank")
			if here {
				check.Error(t, err, word)
			}
		}
		last := lo < n && hi == n
		_, err := compress(lo, hi, changed(n-1, 0, 5))
		refused("not symmetric", last, err)
		_, err = compress(lo, hi, changed(n-1, 0, math.NaN()))
		refused("not a finite", last, err)
		_, err = NewDense(job, hi-lo, changed(n-1, n-1, math.Inf(1)))
		refused("(202,202)", last, err)
		_, err = Jacobi(check.Must(NewDense(job, hi-lo, changed(n-1, n-1, -1))))
		refused("not positive definite", last, err)
		_, err = NewSparse(job, []int{0, 1}, []int{job.rank + 1}, []float64{1})
		refused("outside", job.rank == job.size-1, err)
		_, err = NewDense(job, job.rank-1, entry)
		refused("-1 rows", true, err)
	})
}

func TestRanksAllHearOfAnMPIError(t *testing.T) {
	eachSplit(t, func(lo, hi int) {
		a, want := both(lo, hi)[1], "another rank"
		var nowhere ranks.Route
		if job.rank == 0 {
			nowhere.Add(job.size+5, 1, 1)
			want = "MPI_ERR_RANK"
		}
		ranks.Swap(job.transport(), &nowhere, 1, make([]float64, 1), make([]float64, 1))
		_, err := flex.Solve(t.Context(), a, make([]float64, hi-lo), make([]float64, hi-lo), flex.Options{Sum: job.Sum})
		check.Error(t, err, want)
		job.failed = nil
	})
}
