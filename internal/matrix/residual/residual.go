// Package residual computes b − A·x in double-double arithmetic.
//
// In float64 that residual has a rounding error of about 1e-16·|A|·|x|, which hides all
// that is left of it once x is nearly right. Here it is right to its own last digits,
// as iterative refinement needs.
package residual

import (
	"math"

	"github.com/flexquad/flexquad/internal/kernel/dd"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/matrix/spmv"
	"github.com/flexquad/flexquad/internal/matrix/symv"
)

// A Func sets r = b − A·x. A nil b counts as zero. The result has the same bits on
// any number of threads. A Func serves one goroutine.
type Func func(r, b, x []float64)

// Of returns the Func for a matrix. One that is not the library's own has its
// method At called for every entry, each time.
func Of(a entries.Matrix) Func {
	if dense := entries.Dense(a); dense != nil {
		sums := make([][]dd.Sum, densePieces(dense.Rows()))
		for k := range sums {
			sums[k] = make([]dd.Sum, dense.Rows())
		}
		return func(r, b, x []float64) { ofTriangle(dense, sums, r, b, x) }
	}
	return func(r, b, x []float64) { ofRows(a, r, b, x) }
}

func densePieces(n int) int {
	const rowsPerPiece, maxPieces = 128, 8
	return min(1+n/rowsPerPiece, maxPieces)
}

// Bytes returns what the Func for a dense matrix of n rows holds.
func Bytes(n int) float64 { return 16 * float64(n) * float64(densePieces(n)) }

// element returns bᵢ − product.
func element(b []float64, i int, product dd.Sum) float64 {
	if b == nil {
		return -product.Float()
	}
	return product.Subtracted(b[i])
}

func ofRows(a entries.Matrix, r, b, x []float64) {
	const rowsPerPiece = 2048
	n := a.Dim()
	piece := func(k int) {
		var row []spmv.Entry
		for i := k * rowsPerPiece; i < min((k+1)*rowsPerPiece, n); i++ {
			row = entries.AppendRow(row[:0], a, i, n)
			var product dd.Sum
			for _, e := range row {
				product = product.AddProduct(e.Val, x[e.Col])
			}
			r[i] = element(b, i, product)
		}
	}
	entries.Runner(a)(par.Func(piece), (n+rowsPerPiece-1)/rowsPerPiece)
}

// ofTriangle reads each stored entry once, for both its row and its column. A piece takes
// every so-many-th row, which balances the work, and has sums of its own for all n elements.
func ofTriangle(a *symv.Matrix, sums [][]dd.Sum, r, b, x []float64) {
	n := a.Rows()
	par.Run(par.Func(func(k int) {
		own := sums[k]
		clear(own)
		for i := k; i < n; i += len(sums) {
			own[i] = own[i].AddProduct(a.At(i, i), x[i])
			own[i] = own[i].AddSum(addRow(own[i+1:], a.Above(i), x[i], x[i+1:]))
		}
	}), len(sums))

	for i := range r {
		var product dd.Sum
		for _, own := range sums {
			product = product.AddSum(own[i])
		}
		r[i] = element(b, i, product)
	}
}

// addRow adds weight·row to sums, and returns row·x.
func addRow(sums []dd.Sum, row []float64, weight float64, x []float64) (dot dd.Sum) {
	sums, x = sums[:len(row)], x[:len(row)]
	for j, v := range row {
		dot = dot.AddProduct(v, x[j])
		sums[j] = sums[j].AddProduct(v, weight)
	}
	return dot
}

// Floor returns |A|·|x|. Rounding alone gives a residual of about 1e-16 times that.
func Floor(a entries.Matrix, x []float64) []float64 {
	floor := make([]float64, len(x))
	var row []spmv.Entry
	for i := range floor {
		row = entries.AppendRow(row[:0], a, i, len(x))
		for _, e := range row {
			floor[i] += math.Abs(e.Val * x[e.Col])
		}
	}
	return floor
}

// Curvature returns uᵀA·u over Σ diagᵢ·uᵢ². That is an upper bound on the least
// eigenvalue of A scaled to a unit diagonal, and rounding adds about 1e-32 to it.
func (f Func) Curvature(u, diag []float64) float64 {
	r := make([]float64, len(u))
	f(r, nil, u)
	var curvature, typical dd.Sum
	for i, v := range u {
		curvature = curvature.AddProduct(-v, r[i])
		typical = typical.AddProduct(v*diag[i], v)
	}
	return curvature.Float() / typical.Float()
}
