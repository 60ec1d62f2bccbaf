// Package dense holds dense symmetric matrices.
//
// A product reads each stored entry once, with SIMD kernels, on as many
// threads as GOMAXPROCS and flexquad.SetMaxThreads allow. Its result has the same bits on any number of
// threads.
//
// Every error matches one of three in package flex, by [errors.Is]. ErrNonFinite is for a NaN or an
// infinity, whether it was given or comes from overflow. ErrTooLarge is for a matrix that cannot be stored.
// ErrInvalid is for any other bad argument, such as a matrix that is not symmetric. Definiteness is not checked here.
package dense

import (
	"fmt"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/matrix/symcheck"
	"github.com/flexquad/flexquad/internal/matrix/symv"
)

// Sym is a dense symmetric matrix. Its methods are safe to call from many
// goroutines at once.
type Sym symv.Matrix

func (a *Sym) matrix() *symv.Matrix { return (*symv.Matrix)(a) }

// The library's factorisations read a Sym straight from its storage.
func init() {
	entries.RegisterDense(func(a entries.Matrix) *symv.Matrix {
		sym, _ := a.(*Sym)
		return sym.matrix()
	})
}

// Dim returns n, the number of rows and of columns.
func (a *Sym) Dim() int {
	if a == nil {
		return 0
	}
	return a.matrix().Rows()
}

// Entries returns n(n+1)/2, the count of numbers that a product reads.
func (a *Sym) Entries() int64 { return a.matrix().Entries() }

// At returns entry (i,j). It panics if an index is out of range.
func (a *Sym) At(i, j int) float64 {
	if min(i, j) < 0 || max(i, j) >= a.Dim() {
		panic(fmt.Sprintf("dense: index (%d,%d) is outside a matrix of dimension %d", i, j, a.Dim()))
	}
	return a.matrix().At(i, j)
}

// Diagonal copies the diagonal into dst. It panics if its length is not n.
func (a *Sym) Diagonal(dst []float64) {
	mem.CheckLength("dense", a.Dim(), dst)
	a.matrix().Diagonal(dst)
}

// MulVec sets dst = A·x. It panics if a length is not n or the vectors overlap.
func (a *Sym) MulVec(dst, x []float64) {
	mem.CheckPair("dense", a.Dim(), dst, x)
	a.matrix().Mul(dst, x)
}

// MulVecs sets dst[k] = A·x[k] for each k, for much less than their
// separate cost. It panics if a length is wrong or a dst overlaps another vector.
func (a *Sym) MulVecs(dst, x [][]float64) {
	mem.CheckPairs("dense", a.Dim(), dst, x)
	a.matrix().MulMany(dst, x)
}

// AddDiagonal returns A + diag(d). A does not change. The result shares A's other entries, so it
// costs only n numbers, unless A is from [WrapUpper]: those entries may change, and are copied.
func (a *Sym) AddDiagonal(d []float64) (*Sym, error) {
	if a.Dim() == 0 {
		return result(nil, fault.Invalid("the matrix is nil or empty"))
	}
	if len(d) != a.Dim() {
		return result(nil, fault.Invalid("d has length %d, want the dimension %d", len(d), a.Dim()))
	}
	if i := simd.FirstNonFinite(d); i >= 0 {
		return result(nil, fault.NonFinite(d[i], "d[%d]", i))
	}
	diag := make([]float64, len(d))
	a.Diagonal(diag)
	simd.Axpy(diag, 1, d)
	if i := simd.FirstNonFinite(diag); i >= 0 {
		return result(nil, fmt.Errorf("the result overflows: %w", symcheck.NonFinite(i, i, diag[i])))
	}
	return result(symv.WithDiagonal(a.matrix(), diag), nil)
}

// String gives the size and kind, as in "3×3 dense symmetric matrix".
func (a *Sym) String() string {
	if a == nil {
		return "<nil>"
	}
	return fmt.Sprintf("%d×%d dense symmetric matrix", a.Dim(), a.Dim())
}
