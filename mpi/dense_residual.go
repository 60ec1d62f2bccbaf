package mpi

import (
	"github.com/flexquad/flexquad/internal/kernel/dd"
	"github.com/flexquad/flexquad/internal/ranks"
)

// residual sets r = b − A·x, in double-double arithmetic. Each rank sends its terms of
// A·x to the owners with both their parts, since a sum by MPI would round them.
func (d *denseRows) residual(r, b, x []float64) {
	const parts = 2 // of a dd.Sum
	lo, _ := d.split.Span(d.comm.rank)
	copy(d.whole[lo:], x)
	_ = d.comm.call(func() error { return gather(d.whole, d.split) }) // The next sum repeats an error.
	terms := make([]dd.Sum, d.split.N)
	for _, h := range d.halves {
		h.addProduct(terms, d.whole)
	}
	out := make([]float64, 0, parts*len(terms))
	for _, term := range terms {
		out = append(out, term.Hi, term.Lo)
	}

	var route ranks.Route
	for rank, count := range d.split.Counts {
		route.Add(rank, int(count), len(r))
	}
	in := make([]float64, parts*route.Arrivals())
	ranks.Swap(d.comm.transport(), &route, parts, in, out)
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
