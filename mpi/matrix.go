package mpi

import (
	"fmt"
	"math"

	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/matrix/access"
	"github.com/flexquad/flexquad/internal/matrix/components"
	"github.com/flexquad/flexquad/precond"
)

// A Matrix is this rank's part of a symmetric matrix, and a [flex.Operator].
// It takes one product at a time.
//
// A rank that owns r of n dense rows needs 4·r·n bytes, and some 270·n of buffers, and a product sends about 16·n.
// A sparse matrix takes 12 bytes for each entry, and a product sends 8 for each element of x that another rank needs.
type Matrix struct {
	comm     *Comm
	lo, hi   int
	entries  int64
	multiply func(dst, x [][]float64) error
	block    precond.Matrix          // this rank's rows and the same columns
	sparse   *sparseRows             // nil for a dense matrix
	residual func(r, b, x []float64) // sets r = b − A·x, in double-double arithmetic
	one      [2][]float64            // dst and x, so that MulVec does not allocate its lists
	finder
}

// finder gives the embedded field a name that is not exported.
type finder = components.Finder

// Dim returns the number of this rank's rows.
func (a *Matrix) Dim() int { return a.hi - a.lo }

// Offset returns the index, in the whole matrix, of this rank's first row.
func (a *Matrix) Offset() int { return a.lo }

// Entries returns the count of numbers that a product reads on this rank.
func (a *Matrix) Entries() int64 { return a.entries }

// String gives this rank's rows, as in "50 rows of a distributed symmetric matrix, from row 100".
func (a *Matrix) String() string {
	return fmt.Sprintf("%d rows of a distributed symmetric matrix, from row %d", a.Dim(), a.Offset())
}

// Diagonal copies this rank's part of the diagonal into dst.
func (a *Matrix) Diagonal(dst []float64) {
	mem.CheckLength("mpi", a.Dim(), dst)
	if len(dst) > 0 {
		access.DiagonalOf(a.block)(dst)
	}
}

// MulVec sets dst to this rank's part of A·x. If MPI fails, dst is NaN and the
// next [Comm.Sum] returns the error.
func (a *Matrix) MulVec(dst, x []float64) {
	a.one = [2][]float64{dst, x}
	a.MulVecs(a.one[:1], a.one[1:])
	clear(a.one[:])
}

// MulVecs is MulVec for several vectors, which share each pass over the matrix.
func (a *Matrix) MulVecs(dst, x [][]float64) {
	mem.CheckPairs("mpi", a.Dim(), dst, x)
	if a.multiply(dst, x) != nil {
		for _, d := range dst {
			for i := range d {
				d[i] = math.NaN()
			}
		}
	}
}

// Jacobi is M = diag(A).
func Jacobi(a *Matrix) (flex.Preconditioner, error) { return Block(a, precond.Jacobi) }

// Block is a block-diagonal preconditioner, which needs no communication. Each
// rank's block is what build, such as [precond.IncompleteCholesky], makes of the
// entries whose row and column it owns.
func Block(a *Matrix, build func(precond.Matrix) (*precond.Preconditioner, error)) (m flex.Preconditioner, err error) {
	m = flex.PreconditionerFunc(func(_, _ []float64) {})
	if a.Dim() > 0 {
		m, err = build(a.block)
	}
	if err = a.comm.agree(err); err != nil {
		return nil, err
	}
	return m, nil
}
