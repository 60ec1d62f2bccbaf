package strip

import "slices"

// The twins take one right-hand side, whose elements are stride apart.

func forwardGo(blocks []Block, columns []int32, data, x []float64, stride int) (done int) {
	for k := range blocks {
		b := &blocks[k]
		switch {
		case !b.IsStrip():
			return k
		case b.Height == 1:
			forwardRow(x, stride, int(b.First), columns[b.Start:b.End], data[b.Data:])
		default:
			forwardRows(x, stride, b, columns[b.Start:b.End], data[b.Data:])
		}
	}
	return len(blocks)
}

func forwardRow(x []float64, stride, row int, columns []int32, u []float64) {
	v := x[row*stride]
	if v == 0 {
		return
	}
	x[row*stride] = v * u[0]
	u = u[1:][:len(columns)]
	for k, j := range columns {
		x[int(j)*stride] -= u[k] * v
	}
}

func forwardRows(x []float64, stride int, b *Block, columns []int32, u []float64) {
	height, own := int(b.Height), x[int(b.First)*stride:]
	var v [MaxHeight]float64
	for c := range height {
		v[c] = own[c*stride]
		for r := range c {
			v[c] -= u[InHead(height, r, c)] * v[r]
		}
		own[c*stride] = v[c] * u[c]
	}
	if v == [MaxHeight]float64{} {
		return
	}

	u = u[HeadSize(height):]
	v0 := v[0]
	v1 := v[1]
	v2 := v[2]
	v3 := v[3]
	switch height {
	case 2:
		for k, j := range columns {
			l := (*[2]float64)(u[2*k:])
			x[int(j)*stride] -= l[0]*v0 + l[1]*v1
		}
	case 3:
		for k, j := range columns {
			l := (*[3]float64)(u[3*k:])
			x[int(j)*stride] -= l[0]*v0 + l[1]*v1 + l[2]*v2
		}
	default:
		for k, j := range columns {
			l := (*[4]float64)(u[4*k:])
			x[int(j)*stride] -= l[0]*v0 + l[1]*v1 + l[2]*v2 + l[3]*v3
		}
	}
}

func backwardGo(blocks []Block, columns []int32, data, x []float64, stride int) (done int) {
	for k := len(blocks) - 1; k >= 0; k-- {
		b := &blocks[k]
		switch {
		case !b.IsStrip():
			return len(blocks) - 1 - k
		case b.Height == 1:
			backwardRow(x, stride, int(b.First), columns[b.Start:b.End], data[b.Data:])
		default:
			backwardRows(x, stride, b, columns[b.Start:b.End], data[b.Data:])
		}
	}
	return len(blocks)
}

func backwardRow(x []float64, stride, row int, columns []int32, u []float64) {
	v := x[row*stride] * u[0]
	u = u[1:][:len(columns)]
	for k, j := range slices.Backward(columns) { // The newest result is needed last.
		v -= u[k] * x[int(j)*stride]
	}
	x[row*stride] = v
}

func backwardRows(x []float64, stride int, b *Block, columns []int32, u []float64) {
	height, own := int(b.Height), x[int(b.First)*stride:]
	further := u[HeadSize(height):]
	last := height - 1 // stands in for the rows that the strip lacks
	third := min(2, last)
	var s0, s1, s2, s3 float64
	for k, j := range columns {
		l, v := further[height*k:][:height], x[int(j)*stride]
		s0 += l[0] * v
		s1 += l[1] * v
		s2 += l[third] * v
		s3 += l[last] * v
	}

	sums := [MaxHeight]float64{s0, s1, s2, s3}
	for r := last; r >= 0; r-- {
		v := own[r*stride]*u[r] - sums[r]
		for c := last; c > r; c-- {
			v -= u[InHead(height, r, c)] * own[c*stride]
		}
		own[r*stride] = v
	}
}

func forwardLanesGo(blocks []Block, columns []int32, data, x []float64, width int) (done int) {
	for lane := range Lanes {
		done = forwardGo(blocks, columns, data, x[lane:], width)
	}
	return done
}

func backwardLanesGo(blocks []Block, columns []int32, data, x []float64, width int) (done int) {
	for lane := range Lanes {
		done = backwardGo(blocks, columns, data, x[lane:], width)
	}
	return done
}
