package mpi

import (
	"github.com/flexquad/flexquad/internal/kernel/dd"
	"github.com/flexquad/flexquad/internal/ranks"
)

// residual sets r = b − A·x, in double-double arithmetic. Each rank sends its terms of
// A·x to the owners with both their parts, since a plain sum would round them.
func (d *denseRows) residual(r, b, x []float64) {
	const parts = 2 // of a dd.Sum
	d.gather(x)
	terms := make([]dd.Sum, d.split.N)
	for _, h := range d.halves {
		h.addProduct(terms, d.whole)
	}
	out := make([]float64, 0, parts*len(terms))
	for _, term := range terms {
		out = append(out, term.Hi, term.Lo)
	}

	in := make([]float64, parts*d.toOwners.Arrivals())
	ranks.Swap(d.comm.transport(), &d.toOwners, parts, in, out)
	for i := range r {
		var product dd.Sum
		for at := parts * i; at < len(in); at += parts * len(r) {
			product = product.AddSum(dd.Sum{Hi: in[at], Lo: in[at+1]})
		}
		r[i] = product.Subtracted(b[i])
	}
}

// addProduct adds to sums what the half's entries and their mirror images give of A·x. Both vectors are whole.
func (h *half) addProduct(sums []dd.Sum, x []float64) {
	global := h.globalColumns()
	for row, i := range global[:h.matrix.Rows()] {
		sum := sums[i].AddProduct(h.matrix.At(row, row), x[i])
		for k, v := range h.matrix.Above(row) {
			j := global[row+1+k]
			sum = sum.AddProduct(v, x[j])
			sums[j] = sums[j].AddProduct(v, x[i])
		}
		sums[i] = sum
	}
}
