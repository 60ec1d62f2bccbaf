package market

import (
	"strconv"

	"github.com/flexquad/flexquad/internal/matrix/spmv"
	"github.com/flexquad/flexquad/matfile/internal/format"
)

const bannerStart = "%%MatrixMarket matrix"

// Write writes t as an array. Of a symmetric one it writes the lower triangle.
func Write(out *format.Output, t format.Table) {
	symmetry := "general"
	if t.Symmetric {
		symmetry = "symmetric"
	}
	out.Printf("%s array real %s\n%d %d\n", bannerStart, symmetry, t.Rows, t.Cols)
	for j := 0; j < t.Cols && !out.Failed(); j++ {
		first := 0
		if t.Symmetric {
			first = j
		}
		for i := first; i < t.Rows; i++ {
			out.PutNumber(t.At(i, j), '\n')
		}
	}
}

// WriteSparse writes the lower triangle of a symmetric matrix in coordinate form.
func WriteSparse(out *format.Output, a *spmv.Matrix) {
	count := 0
	eachLower(a, func(int, int, float64) { count++ })
	out.Printf("%s coordinate real symmetric\n%d %d %d\n", bannerStart, a.Rows(), a.Rows(), count)
	eachLower(a, func(i, j int, v float64) {
		line := out.Scratch()
		line = append(strconv.AppendInt(line, int64(i+1), 10), ' ')
		line = append(strconv.AppendInt(line, int64(j+1), 10), ' ')
		line = append(format.AppendNumber(line, v), '\n')
		out.Put(line)
	})
}

// eachLower visits the lower triangle by columns. By symmetry, column j is row j.
func eachLower(a *spmv.Matrix, visit func(i, j int, v float64)) {
	var column []spmv.Entry
	for j := range a.Rows() {
		column = a.AppendRow(column[:0], j)
		for _, entry := range column {
			if i := int(entry.Col); i >= j {
				visit(i, j, entry.Val)
			}
		}
	}
}
