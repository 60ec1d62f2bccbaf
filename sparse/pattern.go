package sparse

import (
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/matrix/spmv"
)

// A Pattern is the places of a matrix's entries. It makes each new matrix on those
// places for the cost of a few products, as a time step or a Newton iteration needs.
// It is safe to use from many goroutines at once.
type Pattern struct {
	template *spmv.Template
	count    int     // of the caller's entries
	places   []int32 // where each of those is in the template; nil if in the same order
}

// NewPattern copies a pattern in compressed sparse row form, as [NewCSR] takes it.
func NewPattern(n int, rowPtr, cols []int) (*Pattern, error) {
	err := checkLengths(n, rowPtr, cols, len(cols))
	if err == nil {
		err = checkColumns(n, rowPtr, cols)
	}
	if err == nil && len(cols) >= math.MaxInt32/2 {
		err = fault.Errorf(fault.ErrTooLarge, "the pattern has %d entries, want under 2³⁰", len(cols))
	}
	if err != nil {
		return nil, named(err)
	}
	union := withMirrors(n, rowPtr, cols)
	p := &Pattern{count: len(cols), places: mem.Indices(len(cols))}
	sameOrder := len(union.Col) == len(cols)
	for i := range n {
		for k := rowPtr[i]; k < rowPtr[i+1]; k++ {
			at, _ := slices.BinarySearch(union.Columns(i), int32(cols[k]))
			p.places[k] = union.Ptr[i] + int32(at)
			sameOrder = sameOrder && int(p.places[k]) == k
		}
	}
	if sameOrder {
		p.places = nil
	}
	p.template = spmv.NewTemplate(union)
	return p, nil
}

// withMirrors returns the entries and their mirror images, in order and without duplicates.
func withMirrors(n int, rowPtr, cols []int) csr.Pattern {
	// This is a counting sort by row. ends[i] moves from the start of row i in all to its end.
	ends, all := mem.Indices(n+1), mem.Indices(2*len(cols))
	for _, j := range cols {
		ends[j+1]++
	}
	for i := range n {
		ends[i+1] += ends[i] + int32(rowPtr[i+1]-rowPtr[i])
	}
	for i := range n {
		for _, j := range cols[rowPtr[i]:rowPtr[i+1]] {
			all[ends[i]] = int32(j)
			ends[i]++
			all[ends[j]] = int32(i)
			ends[j]++
		}
	}
	p := csr.Pattern{Rows: n, Cols: n, Ptr: mem.Indices(n + 1), Col: all[:0]}
	var from int32
	for i, end := range ends[:n] {
		row := all[from:end]
		from = end
		slices.Sort(row)
		p.Col = append(p.Col, slices.Compact(row)...)
		p.Ptr[i+1] = int32(len(p.Col))
	}
	p.Col = slices.Clone(p.Col)
	return p
}

// Sym returns the matrix that has the value vals[k] at the place of cols[k]. It
// copies vals, and checks them as [Builder.Build] does. Zeros keep their places, so
// every matrix of a Pattern has the same Entries.
func (p *Pattern) Sym(vals []float64) (*Sym, error) {
	switch {
	case p == nil || p.template == nil:
		return nil, named(fault.Invalid("the Pattern was not made by NewPattern"))
	case len(vals) != p.count:
		return nil, named(fault.Invalid("the pattern has %d entries but vals has %d", p.count, len(vals)))
	case p.places != nil:
		sums := mem.Floats(int(p.template.Nonzeros()))
		for k, at := range p.places {
			sums[at] += vals[k]
		}
		vals = sums
	}
	return checked(p.template.Fill(vals))
}
