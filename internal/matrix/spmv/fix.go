package spmv

// Decouple returns a copy of a square matrix in which the marked rows and columns are zero, but
// for their diagonal entries. It has the same pattern, and shares the indices.
func Decouple(a *Matrix, marked []bool) (*Matrix, error) {
	build := func(_ *struct{}, k int) (block, error) {
		b := a.blocks[k].cloneValues()
		b.decouple(k*blockRows, marked)
		return b, nil
	}
	return construction[struct{}]{rows: a.rows, cols: a.cols, block: build}.run()
}

// decouple does the work of Decouple in a block that starts at row first.
func (b *block) decouple(first int, marked []bool) {
	for s := range b.slices() {
		top := first + sliceRows*s
		from, to := b.runs(s)
		for run := from; run < to; run++ {
			col := int(b.runCol[run])
			rows, cols := (*[sliceRows]bool)(marked[top:]), (*[sliceRows]bool)(marked[col:])
			var none [sliceRows]bool
			if untouched := *rows == none && *cols == none; untouched || col == top {
				continue
			}
			for lane := range sliceRows {
				if rows[lane] || cols[lane] {
					b.run(run)[lane] = 0
				}
			}
		}
	}
	for k, r := range b.restRow {
		i := first + int(r)
		cols, vals := b.restAt(k)
		for at, j := range cols {
			if (marked[i] || marked[j]) && int(j) != i {
				vals[at] = 0
			}
		}
	}
}
