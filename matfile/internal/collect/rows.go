package collect

import (
	"fmt"

	"github.com/flexquad/flexquad/internal/matrix/symcheck"
	"github.com/flexquad/flexquad/internal/matrix/symv"
)

// A rowCollector cuts a dense array into rows, and stores each. Since the matrix must be
// symmetric, it takes an array by columns in the same way: the lower triangle by columns
// is the upper triangle by rows.
type rowCollector struct {
	*store
	row  []float64 // the part of the current row that has arrived
	done int       // the number of complete rows
}

// firstColumn returns the column at which the file's row i starts.
func (r *rowCollector) firstColumn(i int) int {
	if r.oneTriangle() {
		return i
	}
	return 0
}

func (r *rowCollector) take(vals []float64) error {
	for len(vals) > 0 {
		if r.done == r.dim() {
			return r.tooManyRows()
		}
		length := r.dim() - r.firstColumn(r.done)
		count := min(len(vals), length-len(r.row))
		r.row = append(r.row, vals[:count]...)
		vals = vals[count:]
		if len(r.row) == length {
			if err := r.storeRow(); err != nil {
				return err
			}
			r.row = r.row[:0]
			r.done++
		}
	}
	return nil
}

func (r *rowCollector) tooManyRows() error {
	hint := ""
	if r.dim() == 3 {
		hint = "; a list of entries needs the header i,j,value or a Matrix Market banner, or else whole indices and its diagonal"
	}
	return fmt.Errorf("the matrix is %w: it has more rows than columns, of which it has %d%s", symcheck.ErrNotSquare, r.dim(), hint)
}

// storeRow stores the row that has just been completed.
func (r *rowCollector) storeRow() error {
	if r.upper != nil {
		r.packRow(r.done, r.row)
		return nil
	}
	first := r.firstColumn(r.done)
	r.listRow(r.done, first, r.row)
	meanLength := float64(r.dim()) - float64(first)/2
	listed := float64(r.list.Len())
	if !isFull(listed, float64(r.done+1)*meanLength) {
		return r.afford(r.sparseBytes(r.standingFor(listed)))
	}
	if err := r.afford(symv.PackedBytes(r.dim()) + listedBytes*listed); err != nil {
		return err
	}
	r.moveToDense()
	return nil
}

// moveToDense replays the list, which is in the order of the rows, into dense storage.
func (r *rowCollector) moveToDense() {
	r.upper = symv.Packed(r.dim(), r.dim())
	row := make([]float64, r.dim())
	packed := 0
	packRowsBefore := func(end int) {
		for ; packed < end; packed++ {
			r.packRow(packed, row[r.firstColumn(packed):])
			clear(row)
		}
	}
	r.list.Each(func(i, j int, v float64) {
		packRowsBefore(i)
		row[j] = v
	})
	packRowsBefore(r.done + 1)
	r.list.Reset()
}

// packRow stores the upper part of row i. It checks the lower part, if the file has it,
// against the rows before.
func (r *rowCollector) packRow(i int, row []float64) {
	upper, check := r.upper, &r.check
	upper.Grow(i + 1)
	diag := upper.Diag()
	diagonalAt := i - r.firstColumn(i)
	diag[i] = row[diagonalAt]
	copy(upper.Above(i), row[diagonalAt+1:])
	for j, v := range row[:diagonalAt] {
		if mirror := upper.Ref(j, i); *mirror != v || !check.Filled() {
			*mirror = check.Pair(j, i, *mirror, v, diag)
		}
	}
}

func (r *rowCollector) finish() error {
	if r.done < r.dim() {
		return notSquare(r.done, r.dim())
	}
	return nil
}
