package spmv

import (
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/matrix/components"
)

// finder gives the field that embeds a components.Finder a name that is not exported.
type finder = components.Finder

// findFloating searches a symmetric matrix.
func (m *Matrix) findFloating() *components.Components {
	vs := mem.Vectors(2, m.rows)
	sums, diag := vs[0], vs[1]
	for i := range diag {
		diag[i] = 1
	}
	m.Mul(sums, diag)
	m.Diagonal(diag)
	f := components.NewForest(sums, diag)
	m.Connect(f)
	return f.Components()
}

// Connect joins in f the rows that the entries of a symmetric matrix join.
func (m *Matrix) Connect(f *components.Forest) {
	// In most numberings of a mesh, each row's first entry is enough.
	for k := 0; k < len(m.blocks) && !f.Settled(); k++ {
		b, first := &m.blocks[k], k*blockRows
		for s, run := range b.start[:len(b.start)-1] {
			for r := 0; r < 8 && run < b.start[s+1]; r++ {
				if b.runVal[8*int(run)+r] != 0 {
					f.Join(first+8*s+r, int(b.runCol[run])+r)
				}
			}
		}
		for at, r := range b.restRow {
			if e := b.restEnd[at]; b.restVal[e] != 0 {
				f.Join(first+int(r), int(b.restCol[e]))
			}
		}
	}
	var row []Entry
	for i := 0; i < m.rows && !f.Settled(); i++ {
		if f.Root(i) != components.Ground {
			row = m.AppendRow(row[:0], i)
			for _, e := range row {
				f.Join(i, int(e.Col))
			}
		}
	}
}
