// Package densechol is the Cholesky factorisation of a dense matrix, in float64 or
// float32. The matrix is first scaled to a unit diagonal, so nothing overflows.
//
// The factor is one matrix of package front, which has the layout and the elimination.
package densechol

import (
	"cmp"

	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/factor/front"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/tile"
	"github.com/flexquad/flexquad/internal/matrix/access"
	"github.com/flexquad/flexquad/internal/resource"
)

// A Factor is U in S·A·S + shift·I = UᵀU.
type Factor[T tile.Float] struct {
	u          front.Front[T]
	leastPivot float64
	scale      []float64 // S
	shift      float64

	elimination front.Elimination[T]
	rows        par.Pool[[256]float64] // each holds a part of a row of A, for a few of the widest panels
	solves      par.Pool[solve[T]]
}

// Bytes returns the size of a factor of dimension n, with the workspace for one vector.
func Bytes[T tile.Float](n int) float64 {
	const vectorBytes = 400 // for each row: its scale, its part of a triangle, and the workspace
	rows := float64(n + tile.Width[T]())
	return rows*rows/2*factor.SizeOf[T]() + vectorBytes*float64(n)
}

// New factorises the matrix with the given positive diagonal and upper triangle.
func New[T tile.Float](budget resource.Budget, diag []float64, upper access.UpperReader, pivoting factor.Pivoting) (*Factor[T], error) {
	tooLarge := budget.Afford(Bytes[T](len(diag)), "the Cholesky factor", "a pivoted or inverse Cholesky factor is far smaller")
	if err := cmp.Or(tooLarge, budget.Stopped()); err != nil {
		return nil, err
	}
	f := &Factor[T]{u: front.Shape[T](len(diag), 0), scale: mem.Uncleared[float64](len(diag))}
	f.u.Data = mem.Uncleared[T](f.u.Size())
	if err := f.Refill(budget, diag, upper, pivoting); err != nil {
		return nil, err
	}
	return f, nil
}

// Refill makes f the factor of another matrix of its dimension. After an error it can only be refilled.
func (f *Factor[T]) Refill(budget resource.Budget, diag []float64, upper access.UpperReader, pivoting factor.Pivoting) (err error) {
	factor.SetInverseRoots(f.scale, diag)
	f.u.Fine = pivoting.Fine
	e := &f.elimination
	e.Front = f.u
	e.Floor = T(pivoting.Floor)
	f.shift, err = pivoting.Try(func(shift float64) error {
		f.load(budget, upper, shift)
		if err := budget.Stopped(); err != nil {
			return err
		}
		return e.Run(true, budget.Report)
	})
	f.leastPivot = float64(e.LeastPivot)
	e.Data = nil // The storage may move as the factor grows.
	return err
}

// load fills the front with the scaled and shifted matrix. It leaves
// rows out once the budget is stopped.
func (f *Factor[T]) load(budget resource.Budget, upper access.UpperReader, shift float64) {
	const pieceRows = 32
	par.Ranges(len(f.scale), pieceRows, func(lo, hi int) {
		if budget.Stopped() == nil {
			f.u.ClearEdges(lo, hi)
			f.loadRows(upper, lo, hi)
		}
	})
	for i := range f.scale {
		*f.u.Diagonal(i) = T(1 + shift)
	}
}

// loadRows copies the rows lo up to hi, right of the diagonal. It takes a few panels at
// a time, so that both the reads and the writes are long runs.
func (f *Factor[T]) loadRows(upper access.UpperReader, lo, hi int) {
	const panelsAtOnce = 4
	buf := f.rows.Get()
	defer f.rows.Put(buf)
	n, w := len(f.scale), tile.Width[T]()
	grain := f.u.Grain()
	for first := lo / w * w; first < n; first += panelsAtOnce * w {
		end := min(first+panelsAtOnce*w, n)
		for i := lo; i < hi; i++ {
			j := max(first, i+1)
			if j >= end {
				continue
			}
			row := upper(i, j, buf[:end-j])
			for j < end {
				count := min(w-j%w, end-j) // as far as the panel goes
				dst, _ := f.u.At(i, j)
				tile.Convert(dst[:count], f.scale[i], row, f.scale[j:], grain)
				row = row[count:]
				j += count
			}
		}
	}
}

// Dim returns the dimension of M.
func (f *Factor[T]) Dim() int { return len(f.scale) }

// Scaling returns S, which the caller must not change.
func (f *Factor[T]) Scaling() []float64 { return f.scale }

// Shift returns the share of its diagonal that was added to A.
func (f *Factor[T]) Shift() float64 { return f.shift }

// LogDet returns log det M.
func (f *Factor[T]) LogDet() float64 { return f.u.LogDet() - 2*factor.SumOfLogs(f.scale) }

// LeastPivot returns the least pivot, as a share of its diagonal entry.
func (f *Factor[T]) LeastPivot() float64 { return f.leastPivot }
