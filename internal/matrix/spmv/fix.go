package spmv

// Decouple returns a copy of a square matrix in which the marked rows and
// columns are zero, but for their diagonal entries. It has the same pattern.
func Decouple(a *Matrix, marked []bool) (*Matrix, error) {
	return a.compute(func(val []float64, lo, hi int) {
		a.copyValues(val, lo, hi)
		for i := lo; i < hi; i++ {
			row := val[a.ptr[i]:]
			for k, j := range a.Columns(i) {
				if (marked[i] || marked[j]) && int(j) != i {
					row[k] = 0
				}
			}
		}
	})
}
