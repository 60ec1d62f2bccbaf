package factor

import (
	"errors"
	"fmt"
	"math"

	"github.com/flexquad/flexquad/internal/base/fault"
)

// A Breakdown is a pivot that was not positive.
type Breakdown struct {
	Row   int     // counted from 0
	Pivot float64 // as a share of the row's diagonal entry
}

func (b *Breakdown) Error() string {
	if math.IsNaN(b.Pivot) {
		return fmt.Sprintf("precond: %v: the Cholesky factorisation breaks down at row %d", b.Unwrap(), b.Row)
	}
	return fmt.Sprintf("precond: %v: it is singular or indefinite, and its Cholesky factorisation breaks down at row %d", b.Unwrap(), b.Row)
}

// Unwrap gives the error its kind.
func (b *Breakdown) Unwrap() error {
	if math.IsNaN(b.Pivot) {
		return fault.ErrNonFinite
	}
	return fault.ErrNotPositiveDefinite
}

// Pivoting says what a complete factorisation does with pivots near zero. It never
// exchanges rows: it starts again on a matrix with a larger diagonal. All the numbers
// are shares of the diagonal.
type Pivoting struct {
	Floor  float64   // a pivot up to this is a breakdown
	Shifts []float64 // are added to the diagonal, in turn, until there is no breakdown

	// Fine keeps the tiny entries of a float64 factor and of its solutions, which
	// are otherwise rounded to zero for speed.
	Fine bool
}

// Careful is for a float64 factorisation whose sums have up to so many terms. It
// shifts a matrix that is singular to rounding, and no other.
func Careful(terms int) Pivoting {
	const epsilon = 0x1p-52
	// The rounding errors in a pivot add up like a random walk.
	floor := 4 * math.Sqrt(float64(terms)) * epsilon
	// The last shift grows in proportion to the terms, as the worst rounding error does.
	last := 128 * floor * math.Sqrt(float64(terms)+64)
	return Pivoting{Floor: floor, Shifts: []float64{0, 4 * floor, 128 * floor, last}}
}

// Exact takes any positive pivot, as LAPACK does, and never shifts.
func Exact() Pivoting { return Pivoting{Floor: 0, Shifts: []float64{0}} }

// Single is for float32. If shift is not set, a breakdown tells the caller to use float64.
func Single(shift bool) Pivoting {
	const floor = 0x1p-20 // eight times the spacing of float32 at 1
	if shift {
		return Pivoting{Floor: floor, Shifts: []float64{0, 0x1p-16, 0x1p-12, 0x1p-8}}
	}
	return Pivoting{Floor: floor, Shifts: []float64{0}}
}

// Try calls factorise with each shift until it gives no *Breakdown. It returns the
// last shift that it tried, and that call's error.
func (p Pivoting) Try(factorise func(shift float64) error) (shift float64, err error) {
	for _, shift = range p.Shifts {
		err = factorise(shift)
		if !errors.As(err, new(*Breakdown)) {
			break
		}
	}
	return shift, err
}
