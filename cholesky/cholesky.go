// Package cholesky gives the factor A = L·Lᵀ of a symmetric positive definite matrix, dense or
// sparse, in float64.
//
// A [Factor] solves with A, L and Lᵀ and multiplies by L. It gives the log-determinant, a condition
// number and entries of the inverse. It can take new values, a term of rank one or one more row.
// For a solution alone, flexquad.Solve is often quicker, and checks it.
//
// For a dense matrix L is the usual lower triangular factor. A sparse matrix is first reordered to
// keep its factor sparse. Its L includes that ordering, so it is triangular only once its rows and
// columns are permuted. All vectors are in A's own numbering.
//
// Every result has the same bits on any number of threads. Errors wrap the kinds in package flex.
package cholesky

import (
	"context"
	"fmt"
	"sync/atomic"

	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/resource"
)

// A Matrix is a symmetric matrix whose entries can be read. A *sparse.Sym gets a sparse factor.
// Any other gets a dense one, and At is called by one goroutine at a time.
type Matrix interface {
	Dim() int
	At(i, j int) float64
}

// Options configures [New]. The zero value suits most uses.
type Options struct {
	// MaxBytes limits what New allocates, what each later call does, and the size to which Append lets
	// the factor grow. A does not count. A call that needs more returns flex.ErrTooLarge. Zero means half of
	// the memory that the process can have, by the machine, its control group and its resource limits.
	MaxBytes int64
}

// A Factor is L in A = L·Lᵀ. It keeps no reference to A's values. Update, AddOuter and Append change it, so they must not
// run beside another call on it. All other methods are safe to use from many goroutines at once.
//
// Solve, SolveL, SolveLT and MulL overwrite any number of vectors, and are far quicker on many together
// than on each in turn. They check no residual. They panic if a length is wrong or two vectors overlap.
type Factor struct {
	n        int
	maxBytes int64
	root     root
	lent     atomic.Bool // an inverse solves with the root, which must therefore not change
	failure  error       // of the last Update

	diag []float64 // A's
	norm norm

	// These serve AddOuter.
	term factor.Term
	peak []float64 // the most that each diagonal entry has been since it was factorised; nil before the first term
}

// A root is the dense or the sparse factor.
type root interface {
	Apply(dst, r []float64)
	ApplyMany(dst, r [][]float64)
	SolveL(xs [][]float64)
	SolveLT(xs [][]float64)
	MulL(xs [][]float64)
	LogDet() float64
	LeastPivot() float64
	InverseDiagonal(budget resource.Budget) ([]float64, error)

	MulLT(x []float64)
	Scaling() []float64
	Admits(factor.Term) (i, j int, ok bool)
	Form(factor.Term) float64
	AddTerm(factor.Term)
}

// New factorises a. It never shifts the diagonal: if a is indefinite, or singular
// to working precision, the error wraps flex.ErrNotPositiveDefinite.
func New(ctx context.Context, a Matrix, opts Options) (*Factor, error) {
	f, err := factorise(ctx, a, opts.MaxBytes, nil)
	return f, ownError(err)
}

// Refactor returns the factor of a, which has other values on the same pattern, with the
// same options. It saves a sparse matrix's ordering and analysis. f stays valid.
//
// The pattern includes any stored zeros. Another pattern gives flex.ErrInvalid.
func (f *Factor) Refactor(ctx context.Context, a Matrix) (*Factor, error) {
	f.checkUsable()
	g, err := factorise(ctx, a, f.maxBytes, f)
	return g, ownError(err)
}

// Solve sets x ← A⁻¹·x for each x.
//
// Tiny numbers are not rounded to zero. So where nothing cancels, as with a diffusion matrix and sources
// that are not negative, entries down to about 1e-280 of the largest have their own relative precision.
func (f *Factor) Solve(x ...[]float64) {
	f.checkVectors(x)
	f.root.ApplyMany(x, x)
}

// SolveL sets x ← L⁻¹·x for each x. The squared length of the result is xᵀA⁻¹x.
func (f *Factor) SolveL(x ...[]float64) {
	f.checkVectors(x)
	f.root.SolveL(x)
}

// SolveLT sets z ← L⁻ᵀ·z for each z. That turns standard normal numbers into a sample whose precision is A.
func (f *Factor) SolveLT(z ...[]float64) {
	f.checkVectors(z)
	f.root.SolveLT(z)
}

// MulL sets z ← L·z for each z. That turns standard normal numbers into a sample whose covariance is A.
func (f *Factor) MulL(z ...[]float64) {
	f.checkVectors(z)
	f.root.MulL(z)
}

// LogDet returns log det A.
func (f *Factor) LogDet() float64 {
	f.checkUsable()
	return f.root.LogDet()
}

// checkUsable panics if an Update has failed.
func (f *Factor) checkUsable() {
	if f.failure != nil {
		panic(fmt.Sprintf("cholesky: the factor can only be updated again, since its last Update failed (%v)", f.failure))
	}
}

func (f *Factor) checkVectors(xs [][]float64) {
	f.checkUsable()
	for _, x := range xs {
		mem.CheckLength("cholesky", f.n, x)
	}
	if _, _, found := mem.FindOverlap(xs, nil); found {
		panic("cholesky: two vectors overlap")
	}
}
