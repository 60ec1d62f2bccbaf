package strip

import "github.com/flexquad/flexquad/internal/kernel/tile"

// Rotate applies rotation r to row r of a strip's further columns, and to the elements of w for those.
func (m *Matrix) Rotate(b *Block, rotations []tile.Rotation, w []float64) {
	columns := m.Columns[b.Start:b.End]
	if len(columns) == 0 {
		return
	}
	u := m.Data[b.Data+HeadSize(len(rotations)):][:len(rotations)*len(columns)]
	if len(rotations) == MaxHeight {
		rotateFull(columns, u, (*[MaxHeight]tile.Rotation)(rotations), w)
	} else {
		rotateGo(columns, u, rotations, w)
	}
}

func rotateGo(columns []int32, u []float64, rotations []tile.Rotation, w []float64) {
	height := len(rotations)
	for r := range rotations {
		p := rotations[r].P
		q := rotations[r].Q
		a := rotations[r].A
		b := rotations[r].B
		at := r
		for _, j := range columns {
			entry, element := u[at], w[j]
			u[at] = a*entry + b*(element-q*entry)
			w[j] = element - p*entry
			at += height
		}
	}
}
