package simd

// This file has the products with compressed sparse rows. Each sets dst[i] = Σₑ val[e]·x[col[e]], over the entries e of row i.

// Rows takes any rows. Row i has the entries from ptr[i] up to ptr[i+1].
// Every number in col must be an index of x, even one that belongs to none of the rows.
func Rows(dst, x []float64, ptr []int, col []int32, val []float64) {
	rows(dst, x, ptr[:len(dst)+1], col, val[:len(col)])
}

// TwinRows is Rows for groups of 2 or 3 rows, as height says. The rows
// of a group have the same columns, of which there are at least 4.
func TwinRows(height int, dst, x []float64, ptr []int, col []int32, val []float64) {
	twinRows(height, dst, x, ptr[:len(dst)+1], col, val[:len(col)])
}

// ShiftedRows needs so many rows, and so many entries in each.
const (
	MinShiftedRows   = 8
	MinShiftedLength = 2
)

// ShiftedRows takes rows of one length, whose values follow each other in val. Row i has the columns col[k] + i.
func ShiftedRows(dst, x []float64, col []int32, val []float64) {
	shiftedRows(dst, x[:int(col[len(col)-1])+len(dst)], col, val[:len(dst)*len(col)])
}

func rowsGo(dst, x []float64, ptr []int, col []int32, val []float64) {
	for i := range dst {
		cols := col[ptr[i]:ptr[i+1]]
		vals := val[ptr[i]:][:len(cols)]
		var sum float64
		for e, j := range cols {
			sum += vals[e] * x[j]
		}
		dst[i] = sum
	}
}

// twinRowsGo takes the middle row of a pair to be its last.
func twinRowsGo(height int, dst, x []float64, ptr []int, col []int32, val []float64) {
	for i := 0; i < len(dst); i += height {
		cols := col[ptr[i]:ptr[i+1]]
		first := val[ptr[i]:][:len(cols)]
		middle := val[ptr[i+1]:][:len(cols)]
		last := val[ptr[i+height-1]:][:len(cols)]
		var s0, s1, s2 float64
		for e, j := range cols {
			s0 += first[e] * x[j]
			s1 += middle[e] * x[j]
			s2 += last[e] * x[j]
		}
		dst[i] = s0
		dst[i+1] = s1
		dst[i+height-1] = s2
	}
}

// shiftedRowsGo takes four rows at a time. The last four may overlap those before them.
func shiftedRowsGo(dst, x []float64, col []int32, val []float64) {
	const height = 4
	length := len(col)
	for next := 0; next < len(dst); next += height {
		i := min(next, len(dst)-height)
		v := val[i*length:]
		v0 := v[:length]
		v1 := v[length:][:length]
		v2 := v[2*length:][:length]
		v3 := v[3*length:][:length]
		var s0, s1, s2, s3 float64
		for k, j := range col {
			w := (*[4]float64)(x[int(j)+i:])
			s0 += v0[k] * w[0]
			s1 += v1[k] * w[1]
			s2 += v2[k] * w[2]
			s3 += v3[k] * w[3]
		}
		*(*[4]float64)(dst[i:]) = [4]float64{s0, s1, s2, s3}
	}
}
