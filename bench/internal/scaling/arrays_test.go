package scaling

import (
	"github.com/flexquad/flexquad/bench"
	"github.com/flexquad/flexquad/dense"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/sparse"
)

// builderOf copies a matrix into a user's arrays, and returns the call that builds it from those.
func builderOf(a bench.Matrix) func() bench.Matrix {
	n := a.Dim()
	if s, isSparse := a.(*sparse.Sym); isSparse {
		rowPtr, cols, vals := s.CSR()
		return func() bench.Matrix { return check.Must(sparse.NewCSR(n, rowPtr, cols, vals)) }
	}
	entries := make([]float64, n*n)
	for i := range n {
		for j := range i + 1 {
			entries[i*n+j] = a.At(j, i)
			entries[j*n+i] = entries[i*n+j]
		}
	}
	return func() bench.Matrix { return check.Must(dense.NewSym(n, entries)) }
}
