// Package densechol is the Cholesky factorisation of a dense matrix, in float64 or
// float32. The matrix is first scaled to a unit diagonal, so nothing overflows.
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
	u         front.Front[T]
	triangles []tile.Triangle[T]
	scale     []float64 // S
	shift     float64
	solves    par.Pool[solve[T]]
}

// Bytes returns the size of a factor of dimension n, with the workspace for one vector.
func Bytes[T tile.Float](n int) float64 {
	rows := float64(n + tile.Width[T]())
	return rows*rows/2*64/float64(tile.Line[T]()) + 400*float64(n)
}

// New factorises the matrix with the given positive diagonal and upper triangle.
func New[T tile.Float](budget resource.Budget, diag []float64, upper access.UpperReader, pivoting factor.Pivoting) (*Factor[T], error) {
	err := budget.Afford(Bytes[T](len(diag)), "the Cholesky factor", "a pivoted or inverse Cholesky factor is far smaller")
	if err = cmp.Or(err, budget.Stopped()); err != nil {
		return nil, err
	}
	n := tile.RoundUp(len(diag), tile.Rows)
	f := &Factor[T]{
		u:         front.Front[T]{N: n, Data: mem.Make[T](front.Size[T](n))},
		triangles: make([]tile.Triangle[T], n/tile.Rows), scale: factor.InverseRoots(diag),
	}
	f.shift, err = pivoting.Try(func(shift float64) error {
		if shift > 0 {
			clear(f.u.Data)
		}
		f.load(budget, upper, shift)
		e := front.Elimination[T]{Front: f.u, Triangles: f.triangles, Floor: T(pivoting.Floor)}
		return cmp.Or(budget.Stopped(), e.Run(true, budget.Report))
	})
	if err != nil {
		return nil, err
	}
	return f, nil
}

// load fills the front, which is zero, with the scaled matrix.
func (f *Factor[T]) load(budget resource.Budget, upper access.UpperReader, shift float64) {
	const band = 32
	n, w, grain := len(f.scale), tile.Width[T](), tile.Grain[T]()

	par.Run(par.Func(func(piece int) {
		if budget.Stopped() != nil {
			return
		}
		var buf [256]float64
		lo, hi := piece*band, min((piece+1)*band, n)
		for first := lo / w * w; first < n; first += 4 * w {
			for i := lo; i < hi; i++ {
				j, end := max(first, i+1), min(first+4*w, n)
				if j >= end {
					continue
				}
				for row := upper(i, j, buf[:end-j]); j < end; {
					count := min(w-j%w, end-j)
					tile.Convert(f.u.At(i, j)[:count], f.scale[i], row, f.scale[j:], grain)
					row, j = row[count:], j+count
				}
			}
		}
	}), (n+band-1)/band)
	for i := range f.u.N {
		f.u.At(i, i)[0] = T(1 + shift)
	}
}

// Dim returns the dimension of M.
func (f *Factor[T]) Dim() int { return len(f.scale) }

// Shift returns the share of its diagonal that was added to A.
func (f *Factor[T]) Shift() float64 { return f.shift }

// LogDet returns log det M.
func (f *Factor[T]) LogDet() float64 { return front.LogDet(f.triangles) - 2*factor.SumOfLogs(f.scale) }
