// Package sparse holds sparse symmetric matrices.
//
// A product runs on as many threads as GOMAXPROCS and flexquad.SetMaxThreads allow, balanced by entries,
// and has the same bits on any number of them. Both triangles are stored as
// compressed rows, at 12 bytes an entry.
//
// A matrix never changes: [Sum], [Sym.AddDiagonal] and [Sym.Fix] return new ones. They, [Gram]
// and a [Pattern] keep an entry that happens to be zero. So results made from the same
// patterns have the same pattern, and a solver or a factor can keep its analysis of it.
//
// Every error matches one of three in package flex, by [errors.Is]. ErrNonFinite is for a NaN or an
// infinity, whether it was given or comes from overflow. ErrTooLarge is for a matrix that cannot be stored.
// ErrInvalid is for any other bad argument, such as a matrix that is not symmetric. Definiteness is not checked here.
package sparse

import (
	"fmt"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/matrix/spmv"
)

// Sym is a sparse symmetric matrix. Its methods are safe to call from many
// goroutines at once.
type Sym spmv.Matrix

func (a *Sym) matrix() *spmv.Matrix { return (*spmv.Matrix)(a) }

// The library's factorisations read a Sym straight from its storage.
func init() {
	entries.RegisterSparse(func(a entries.Matrix) *spmv.Matrix {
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

// Entries returns the number of entries in both triangles, with any stored zeros.
func (a *Sym) Entries() int64 { return a.matrix().Nonzeros() }

// At returns entry (i,j). It panics if an index is out of range.
func (a *Sym) At(i, j int) float64 {
	if err := checkIndex(a.Dim(), i, j); err != nil {
		panic("sparse: " + err.Error())
	}
	return a.matrix().At(i, j)
}

// Diagonal copies the diagonal into dst. It panics if its length is not n.
func (a *Sym) Diagonal(dst []float64) {
	mem.CheckLength("sparse", a.Dim(), dst)
	a.matrix().Diagonal(dst)
}

// MulVec sets dst = A·x. It panics if a length is not n or the vectors overlap.
func (a *Sym) MulVec(dst, x []float64) {
	mem.CheckPair("sparse", a.Dim(), dst, x)
	a.matrix().Mul(dst, x)
}

// MulVecs sets dst[k] = A·x[k] for each k, reading the matrix once. It panics
// if a length is wrong or a dst overlaps another vector.
func (a *Sym) MulVecs(dst, x [][]float64) {
	mem.CheckPairs("sparse", a.Dim(), dst, x)
	a.matrix().MulMany(dst, x)
}

// CSR returns a copy of the matrix in compressed sparse row form, as [NewCSR] takes it. It
// has both triangles and any stored zeros, and each row is in the order of its columns.
func (a *Sym) CSR() (rowPtr, cols []int, vals []float64) {
	if a.Dim() == 0 {
		return []int{0}, nil, nil
	}
	arrays := a.matrix().Export()
	return arrays.Ptr, arrays.Col, arrays.Val
}

// String gives the size and kind, as in "3×3 sparse symmetric matrix with 7 entries".
func (a *Sym) String() string {
	if a == nil {
		return "<nil>"
	}
	noun := "entries"
	if a.Entries() == 1 {
		noun = "entry"
	}
	return fmt.Sprintf("%d×%d sparse symmetric matrix with %d %s", a.Dim(), a.Dim(), a.Entries(), noun)
}

func checkIndex(n, i, j int) error {
	if uint(i) >= uint(n) || uint(j) >= uint(n) {
		return fault.Invalid("index (%d,%d) is outside a matrix of dimension %d", i, j, n)
	}
	return nil
}
