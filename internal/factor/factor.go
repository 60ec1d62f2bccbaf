// Package factor holds what the preconditioners below it share: their interface,
// their errors, and the treatment of small pivots.
package factor

import (
	"errors"
	"fmt"
	"math"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/base/random"
	"github.com/flexquad/flexquad/internal/kernel/mem"
)

// A Factor solves with a matrix M. Its methods are safe to call from many
// goroutines at once, and allocate nothing once each has a workspace.
type Factor interface {
	Apply(dst, r []float64)
}

// A Sampled factor is one from which the log-determinant of A can be estimated.
type Sampled interface {
	Factor
	// LogDet returns log det M.
	LogDet() float64
	// Sample sets z = F·w, where M = F·Fᵀ and w is the stream's signs.
	Sample(z []float64, signs random.Stream)
}

// A Breakdown is a pivot that was not positive.
type Breakdown struct {
	Row   int     // counted from 0
	Pivot float64 // as a share of the row's diagonal entry
}

func (b *Breakdown) Error() string {
	return fmt.Sprintf("precond: %v: its Cholesky factorisation breaks down at row %d", b.Unwrap(), b.Row)
}

// Unwrap gives the error its kind.
func (b *Breakdown) Unwrap() error {
	if math.IsNaN(b.Pivot) {
		return fault.ErrNonFinite
	}
	return fault.ErrNotPositiveDefinite
}

// InverseRoots returns the scaling that gives a matrix a unit diagonal.
func InverseRoots(diag []float64) []float64 {
	scale := mem.Floats(len(diag))
	for i, d := range diag {
		scale[i] = 1 / math.Sqrt(d)
	}
	return scale
}

// Pivoting says what a complete factorisation does with pivots near zero. All are
// shares of the diagonal.
type Pivoting struct {
	Floor  float64   // a pivot up to this is a breakdown
	Shifts []float64 // to add to the diagonal, in turn, until there is none
}

// Careful is for float64, where sums have up to so many terms. It shifts a matrix
// that is singular to rounding, and no other.
func Careful(terms int) Pivoting {
	floor := 4 * math.Sqrt(float64(terms)) * 0x1p-52
	return Pivoting{floor, []float64{0, 4 * floor, 128 * floor, 128 * floor * math.Sqrt(float64(terms)+64)}}
}

// Exact takes any positive pivot, as LAPACK does, and never shifts.
func Exact() Pivoting { return Pivoting{0, []float64{0}} }

// Single is for float32. Without shift, a breakdown calls for float64.
func Single(shift bool) Pivoting {
	if shift {
		return Pivoting{0x1p-20, []float64{0, 0x1p-16, 0x1p-12, 0x1p-8}}
	}
	return Pivoting{0x1p-20, []float64{0}}
}

// Try calls factorise with each shift until it gives no *Breakdown, and returns the last.
func (p Pivoting) Try(factorise func(shift float64) error) (shift float64, err error) {
	for _, shift = range p.Shifts {
		if err = factorise(shift); !errors.As(err, new(*Breakdown)) {
			break
		}
	}
	return shift, err
}

// SumOfLogs returns the logarithm of the product of some positive numbers.
func SumOfLogs(v []float64) (sum float64) {
	for _, x := range v {
		sum += math.Log(x)
	}
	return sum
}
