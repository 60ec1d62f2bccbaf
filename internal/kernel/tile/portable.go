package tile

// multiplyGo is the portable twin of Multiply. It keeps the sums of 2 rows by 4 columns in registers.
func multiplyGo[T Float](mode Mode, depth, width int, c []T, rowC int, a []T, rowA, stepA int, b []T, stepB int) {
	for i := 0; i < Rows; i += 2 {
		for j := 0; j < width; j += 4 {
			var s0, s1, s2, s3, t0, t1, t2, t3 T
			for k := range depth {
				u, v := a[i*rowA+k*stepA], a[(i+1)*rowA+k*stepA]
				w := (*[4]T)(b[k*stepB+j:])
				s0 += u * w[0]
				s1 += u * w[1]
				s2 += u * w[2]
				s3 += u * w[3]
				t0 += v * w[0]
				t1 += v * w[1]
				t2 += v * w[2]
				t3 += v * w[3]
			}
			store(mode, (*[4]T)(c[i*rowC+j:]), [4]T{s0, s1, s2, s3})
			store(mode, (*[4]T)(c[(i+1)*rowC+j:]), [4]T{t0, t1, t2, t3})
		}
	}
}

func store[T Float](mode Mode, c *[4]T, sums [4]T) {
	for j, v := range sums {
		switch mode {
		case Add:
			v = c[j] + v
		case Subtract:
			v = c[j] - v
		}
		c[j] = v
	}
}

// substituteGo solves for the rows of x that start at first, first+rowX, …. The reciprocal
// of the first row's pivot is u[at]. The multiples of that row to subtract from the later
// ones follow it, step apart: along a row of U for Forward, and up a column for Backward.
func substituteGo[T Float](u *Triangle[T], at, step int, x []T, first, rowX, width int, grain T) {
	for j := range Rows {
		solved := x[first+j*rowX:][:width]
		for c, v := range solved {
			solved[c] = (v*u[at] + grain) - grain
		}
		for i := j + 1; i < Rows; i++ {
			row, factor := x[first+i*rowX:][:width], u[at+(i-j)*step]
			for c, v := range solved {
				row[c] -= factor * v
			}
		}
		at += diagonalStep(step)
	}
}

// diagonalStep returns the distance in a Triangle from one pivot to the next.
func diagonalStep(step int) int {
	if step < 0 {
		return -Rows - 1
	}
	return Rows + 1
}
