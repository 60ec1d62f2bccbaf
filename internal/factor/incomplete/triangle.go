package incomplete

import (
	"errors"
	"math"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/matrix/spmv"
)

// A triangle is a strictly triangular matrix in compressed rows.
type triangle struct {
	end []int32 // row i is entries end[i] up to end[i+1], by column
	col []int32
	val []float64
}

func (t *triangle) row(i int) ([]int32, []float64) {
	return t.col[t.end[i]:t.end[i+1]], t.val[t.end[i]:t.end[i+1]]
}

// lowerOf returns the nonzeros of a below the diagonal. It shows each finished
// row to watch, unless that is nil, and gives up if watch returns an error.
func lowerOf(a entries.Matrix, watch func(t *triangle, i int) error) (*triangle, error) {
	n := a.Dim()
	t := &triangle{end: mem.Indices(n + 1)[:1]}
	if s := entries.Sparse(a); s != nil {
		count := int(max(0, s.Nonzeros()-int64(n)) / 2)
		t.col = mem.Indices(count)[:0]
		t.val = mem.Floats(count)[:0]
	}
	var row []spmv.Entry
	for i := range n {
		row = entries.AppendRow(row[:0], a, i, i)
		for _, e := range row {
			if int(e.Col) >= i {
				break
			}
			if finite := math.Abs(e.Val) <= math.MaxFloat64; !finite {
				return nil, entries.ErrNonFinite
			}
			t.col = append(t.col, e.Col)
			t.val = append(t.val, e.Val)
		}
		if len(t.col) >= math.MaxInt32 {
			return nil, errors.New("precond: the matrix has over 2³¹ entries in one triangle; use Jacobi")
		}
		t.end = append(t.end, int32(len(t.col)))
		if watch != nil {
			if err := watch(t, i); err != nil {
				return nil, err
			}
		}
	}
	return t, nil
}
