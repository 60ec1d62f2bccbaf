package tile

// This file has the kernels for one vector at a time, where a tile would waste most of its work.

// SubtractRows subtracts Σₖ y[k]·a[k*stride+j] from x[j], for each j. The length of x is a
// multiple of Line, up to Width, and y is not empty.
func SubtractRows[T Float](x, a []T, stride int, y []T) {
	_ = a[(len(y)-1)*stride+len(x)-1]
	subtractRows(x, a, stride, y)
}

// SubtractDots subtracts Σⱼ a[k*stride+j]·x[j] from y[k], for each k. The lengths are as in SubtractRows.
func SubtractDots[T Float](y, a []T, stride int, x []T) {
	_ = a[(len(y)-1)*stride+len(x)-1]
	subtractDots(y, a, stride, x)
}

// Scatter adds sign·src[j] to dst[places[j]], for each place. The sign is 1 or −1, and the
// places rise and are not negative. Runs of consecutive places take far less time.
func Scatter[T Float](dst []T, places []int32, src []T, sign T) {
	if len(places) > 0 {
		_ = dst[places[len(places)-1]]
		scatter(dst, places, src[:len(places)], sign)
	}
}

// A Rotation changes a row u of a factor and a vector w together. With their old values on the right:
//
//	u ← A·u + B·(w − Q·u),   w ← w − P·u
type Rotation struct{ P, Q, A, B float64 }

// Apply returns the new values of one element of each.
func (r *Rotation) Apply(u, w float64) (newU, newW float64) { return r.A*u + r.B*(w-r.Q*u), w - r.P*u }

// Rotate applies rotation k to w and the row at a[k*stride], for each k in turn. The lengths are as in SubtractRows.
func Rotate(w, a []float64, stride int, rotations []Rotation) {
	_ = a[(len(rotations)-1)*stride+len(w)-1]
	rotate(w, a, stride, rotations)
}

func rotateGo(w, a []float64, stride int, rotations []Rotation) {
	for k := range rotations {
		r, row := rotations[k], a[k*stride:][:len(w)]
		for j := range row {
			row[j], w[j] = r.Apply(row[j], w[j])
		}
	}
}

func subtractRowsGo[T Float](x, a []T, stride int, y []T) {
	for k, v := range y {
		for j, entry := range a[k*stride:][:len(x)] {
			x[j] -= v * entry
		}
	}
}

func subtractDotsGo[T Float](y, a []T, stride int, x []T) {
	for k := range y {
		var sum T
		for j, entry := range a[k*stride:][:len(x)] {
			sum += entry * x[j]
		}
		y[k] -= sum
	}
}

func scatterGo[T Float](dst []T, places []int32, src []T, sign T) {
	for j, place := range places {
		dst[place] += sign * src[j]
	}
}
