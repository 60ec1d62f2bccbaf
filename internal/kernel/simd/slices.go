package simd

// Lanes is the height of a slice, and Window how many elements of x one of its steps can reach.
const Lanes, Window = 16, 32

// Slices is a sparse float32 matrix, Lanes rows at a time. A slice is a list of
// steps, each with a value for every row. Slice s has Steps[s] of them, or if that
// is negative, minus that many wide ones.
//
// A narrow step takes one number from Index, and a byte for each row from Offset:
// that row's column is their sum. Two loads and a permutation then fetch x. A wide
// step takes each row's column from Index, and needs a gather.
type Slices struct {
	Steps  []int32
	Index  []int32
	Offset []uint8
	Val    []float32
}

// Terms are the operands of Dst = Alpha·U + Beta·V + Gamma·A·X. Dst may be U or V. X has
// Window elements to spare, and the other vectors are padded to whole slices.
type Terms struct {
	Dst, U, V, X       []float32
	Alpha, Beta, Gamma float32
}

// Apply computes the rows of t that s holds, from row first on.
func (s *Slices) Apply(t *Terms, first int) {
	end := first + Lanes*len(s.Steps)
	// The assembly checks no bounds.
	_ = t.Dst[first:end]
	_ = t.U[first:end]
	_ = t.V[first:end]
	applySlices(s, t, first)
}

func applySlicesGo(s *Slices, t *Terms, first int) {
	index, offset := s.Index, s.Offset
	val := s.Val
	for _, steps := range s.Steps {
		var sums [Lanes]float32
		for range steps { // narrow steps, if the count is positive
			x := (*[Window]float32)(t.X[index[0]:])
			for r, v := range (*[Lanes]float32)(val) {
				sums[r] += v * x[offset[r]%Window]
			}
			index, offset = index[1:], offset[Lanes:]
			val = val[Lanes:]
		}
		for range -steps { // wide steps, if it is negative
			for r, v := range (*[Lanes]float32)(val) {
				sums[r] += v * t.X[index[r]]
			}
			index, val = index[Lanes:], val[Lanes:]
		}
		for r, sum := range sums {
			t.Dst[first+r] = t.Alpha*t.U[first+r] + t.Beta*t.V[first+r] + t.Gamma*sum
		}
		first += Lanes
	}
}

// Scatter8 adds vals[k]·v to the eight numbers from sums[8·cols[k]] on, for each k.
func Scatter8(sums []float64, cols []int32, vals []float64, v *[8]float64) {
	scatter8(sums, cols, vals[:len(cols)], v)
}

func scatter8Go(sums []float64, cols []int32, vals []float64, v *[8]float64) {
	for k, j := range cols {
		out := (*[8]float64)(sums[8*int(j):])
		for c := range out {
			out[c] += vals[k] * v[c]
		}
	}
}
