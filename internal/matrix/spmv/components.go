package spmv

import (
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/matrix/components"
)

// finder gives the field that embeds a components.Finder a name that is not exported.
type finder = components.Finder

// findSingular finds the components of a symmetric matrix whose rows add up to zero.
func (m *Matrix) findSingular() *components.Components {
	vectors := mem.Vectors(2, m.rows)
	rowSums, diag := vectors[0], vectors[1]
	ones := diag // The storage is free until the product is done.
	mem.Fill(ones, 1)
	m.Mul(rowSums, ones)
	m.Diagonal(diag)
	f := components.NewForest(rowSums, diag)
	m.Connect(f)
	return f.Components()
}

// Connect joins in f the rows that the entries of a symmetric matrix join.
func (m *Matrix) Connect(f *components.Forest) {
	// In most numberings of a mesh, each row's first entry is enough to ground every row.
	for k := 0; k < len(m.blocks) && !f.Settled(); k++ {
		m.blocks[k].joinFirstEntries(f, k*blockRows)
	}
	const entriesPerTree = 32 // With fewer, as in a scattered power network, one pass over all the entries is quickest.
	if entriesPerTree*int64(f.Trees()) > m.Nonzeros() {
		for k := 0; k < len(m.blocks) && !f.Settled(); k++ {
			m.blocks[k].joinLowerEntries(f, k*blockRows)
		}
		return
	}
	// Otherwise it leaves a few trees. The whole rows of their roots join most of them, and those of the boundary ground them.
	m.joinRows(f, f.IsRoot)
	if f.HasSmallBoundary() {
		m.joinRows(f, f.IsBoundary)
	}
	m.joinRows(f, func(i int) bool { return f.Root(i) != components.Ground })
}

// joinRows joins along all the entries of each row that is chosen, until f is settled.
func (m *Matrix) joinRows(f *components.Forest, chosen func(row int) bool) {
	var columns []int32
	for i := 0; i < m.rows && !f.Settled(); i++ {
		if chosen(i) {
			columns = m.blocks[i/blockRows].appendNonzeroColumns(columns[:0], i%blockRows)
			f.JoinAll(i, columns)
		}
	}
}

// appendNonzeroColumns appends the columns of the nonzeros in row r, in no particular order.
func (b *block) appendNonzeroColumns(columns []int32, r int) []int32 {
	lane := r % sliceRows
	from, to := b.runs(r / sliceRows)
	for k := from; k < to; k++ {
		if b.runVal[sliceRows*k+lane] != 0 {
			columns = append(columns, b.runCol[k]+int32(lane))
		}
	}
	cols, vals := b.rest(r)
	for e, j := range cols {
		if vals[e] != 0 {
			columns = append(columns, j)
		}
	}
	return columns
}

// joinFirstEntries joins along each slice's first run, and along the first of each row's
// other entries. The block starts at row first.
func (b *block) joinFirstEntries(f *components.Forest, first int) {
	for s := range b.slices() {
		from, to := b.runs(s)
		if from == to {
			continue
		}
		for lane, v := range b.run(from) {
			if v != 0 {
				f.Attach(first+sliceRows*s+lane, int(b.runCol[from])+lane)
			}
		}
	}
	for k, r := range b.restRow {
		if e := b.restEnd[k]; b.restVal[e] != 0 {
			f.Attach(first+int(r), int(b.restCol[e]))
		}
	}
}

// joinLowerEntries joins along every nonzero left of the diagonal. The block starts at row first.
func (b *block) joinLowerEntries(f *components.Forest, first int) {
	for s := range b.slices() {
		top := first + sliceRows*s
		from, to := b.runs(s)
		for k := from; k < to && int(b.runCol[k]) < top; k++ {
			for lane, v := range b.run(k) {
				if v != 0 {
					f.Join(top+lane, int(b.runCol[k])+lane)
				}
			}
		}
	}
	for k, r := range b.restRow {
		cols, vals := b.restAt(k)
		f.JoinLower(first+int(r), cols, vals)
	}
}
