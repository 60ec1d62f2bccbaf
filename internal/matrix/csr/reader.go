package csr

import "github.com/flexquad/flexquad/internal/kernel/mem"

// A RowReader gives the rows of a matrix from whatever storage that has. It is safe for concurrent use.
type RowReader interface {
	// ReadRow returns the entries of row i, in no particular order. They are valid until buf is next used.
	ReadRow(i int, buf *RowBuffer) (cols []int32, vals []float64)

	// PrefetchRows says that some rows will soon be read.
	PrefetchRows(rows []int32)
}

// A RowBuffer is where a RowReader puts a row that it does not store in one piece.
type RowBuffer struct {
	cols []int32
	vals []float64
}

// Room returns storage for so many entries.
func (b *RowBuffer) Room(entries int) (cols []int32, vals []float64) {
	if entries > len(b.cols) {
		b.cols = make([]int32, 2*entries)
		b.vals = make([]float64, 2*entries)
	}
	return b.cols[:entries], b.vals[:entries]
}

// ReadRow implements RowReader.
func (m *Matrix) ReadRow(i int, _ *RowBuffer) (cols []int32, vals []float64) { return m.Row(i) }

// PrefetchRows implements RowReader.
func (m *Matrix) PrefetchRows(rows []int32) {
	for _, i := range rows {
		cols, vals := m.Row(int(i))
		mem.Prefetch(cols)
		mem.Prefetch(vals)
	}
}

// PrefetchColumns says that the columns of some rows will soon be read.
func (p *Pattern) PrefetchColumns(rows []int32) {
	for _, i := range rows {
		mem.Prefetch(p.Columns(int(i)))
	}
}
