package matfile

import (
	"fmt"

	"github.com/flexquad/flexquad/internal/matrix/symv"
)

// values cuts a table into rows. The matrix must be symmetric, so columns do as
// well, and the lower triangle by columns is the upper by rows.
func (m *matrixSink) values(vals []float64) error {
	for len(vals) > 0 {
		if m.done == m.cols {
			hint := ""
			if m.cols == 3 {
				hint = "; a list of entries needs the header i,j,value or a Matrix Market banner, or else whole indices from 1 and its diagonal"
			}
			return fmt.Errorf("the matrix is not square: it has more rows than its %d columns%s", m.cols, hint)
		}
		first := m.firstColumn(m.done)
		take := min(len(vals), m.cols-first-len(m.row))
		m.row, vals = append(m.row, vals[:take]...), vals[take:]
		if first+len(m.row) < m.cols {
			return nil
		}
		m.takeRow(first)
		m.row = m.row[:0]
		m.done++
	}
	return nil
}

func (m *matrixSink) firstColumn(i int) int { return i * int(m.mirror) }

func (m *matrixSink) takeRow(first int) {
	if m.upper != nil {
		m.packRow(m.done, m.row)
		return
	}
	m.listRow(m.done, first, m.row)
	rows := float64(m.done + 1)
	if !isFull(float64(m.list.Len()), rows*(float64(m.cols)-float64(first)/2)) {
		return
	}
	// Replay the list, which is in row order, into dense storage.
	m.upper = symv.Packed(m.cols, m.cols)
	row, next := make([]float64, m.cols), 0
	flush := func(end int) {
		for ; next < end; next++ {
			m.packRow(next, row[m.firstColumn(next):])
			clear(row)
		}
	}
	m.list.Each(func(i, j int, v float64) {
		flush(i)
		row[j] = v
	})
	flush(m.done + 1)
	m.list.Reset()
}

func (m *matrixSink) listRow(i, first int, vals []float64) {
	for k, v := range vals {
		if v != 0 {
			m.list.Add(i, first+k, v)
		}
	}
}

// packRow stores the upper part of row i, and checks the lower part, if the
// file has it, against the rows before.
func (m *matrixSink) packRow(i int, row []float64) {
	m.upper.Grow(i + 1)
	diag, at := m.upper.Diag(), i-m.firstColumn(i)
	diag[i] = row[at]
	copy(m.upper.Above(i), row[at+1:])
	for j, v := range row[:at] {
		if stored := m.upper.Ref(j, i); *stored != v || !m.check.Filled() {
			*stored = m.check.Pair(j, i, *stored, v, diag)
		}
	}
}

func (m *matrixSink) finishRows() error {
	if m.done < m.cols {
		return fmt.Errorf("the matrix is %d×%d, which is not square", m.done, m.cols)
	}
	return nil
}
