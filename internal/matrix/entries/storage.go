package entries

import (
	"github.com/flexquad/flexquad/internal/matrix/spmv"
	"github.com/flexquad/flexquad/internal/matrix/symv"
)

// The public matrix types lie above this package, so each registers the way to reach its storage.
// A method would not do: a user's type that embeds a matrix would inherit it, and might have
// other entries. A program that does not import one of the types has no matrix of that type.
var (
	denseStorage  = func(Matrix) *symv.Matrix { return nil }
	sparseStorage = func(Matrix) *spmv.Matrix { return nil }
)

// RegisterDense is called by package dense, as it is initialised. See [Dense] for what storage does.
func RegisterDense(storage func(Matrix) *symv.Matrix) { denseStorage = storage }

// RegisterSparse is called by package sparse, as it is initialised. See [Sparse] for what storage does.
func RegisterSparse(storage func(Matrix) *spmv.Matrix) { sparseStorage = storage }

// Dense returns a's storage if it is a *dense.Sym or a [Table], and otherwise nil.
func Dense(a Matrix) *symv.Matrix {
	if table, ok := a.(Table); ok {
		return table.Matrix
	}
	return denseStorage(a)
}

// Sparse returns a's storage if it is a *sparse.Sym, and otherwise nil.
func Sparse(a Matrix) *spmv.Matrix { return sparseStorage(a) }
