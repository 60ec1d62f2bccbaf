package tile

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/flexquad/flexquad/internal/testkit/check"
)

func ints[T Float](rng *rand.Rand, n int) []T {
	x := make([]T, n)
	for i, v := range check.Ints(rng, n) {
		x[i] = T(v)
	}
	return x
}

// With small integers every order of summation is exact. All of c is compared,
// so a write outside the tile shows.
func multiplies[T Float](t *testing.T) {
	for seed := range 300 {
		rng := check.Rand(seed)
		mode := Mode(seed % 3)
		depth := 1 + rng.IntN(20)
		width := WidthFor[T](1 + rng.IntN(Width[T]()))
		rowC := width + rng.IntN(5)
		stepB := width + rng.IntN(5)
		rowA := rng.IntN(30)
		stepA := rng.IntN(30)
		a := ints[T](rng, 900)
		b := ints[T](rng, 1200)
		c := ints[T](rng, 500)
		want := slices.Clone(c)
		for at := range Rows * width {
			i, j := at/width, at%width
			var sum T
			for k := range depth {
				sum += a[i*rowA+k*stepA] * b[1+k*stepB+j]
			}
			was := want[3+i*rowC+j]
			want[3+i*rowC+j] = [...]T{Set: sum, Add: was + sum, Subtract: was - sum}[mode]
		}
		Multiply(mode, depth, width, ByRows(c[3:], rowC), View[T]{Data: a, Row: rowA, Col: stepA}, ByRows(b[1:], stepB))
		if !slices.Equal(c, want) {
			t.Fatalf("seed %d is wrong", seed)
		}
	}
}

func substitutes[T Float](t *testing.T) {
	for seed := range 60 {
		rng := check.Rand(seed)
		u, width := Triangle[T](ints[T](rng, 64)), WidthFor[T](1+rng.IntN(4*Line[T]()))
		rowX := width + rng.IntN(5)
		want := ints[T](rng, Rows*rowX)
		forward, backward := slices.Clone(want), slices.Clone(want)
		for at := range Rows * width {
			i, c := at/width, at%width
			u[9*i] = 0.5
			forward[i*rowX+c] *= 2
			backward[i*rowX+c] *= 2
			for j := range Rows {
				if j < i {
					forward[i*rowX+c] += u[8*j+i] * want[j*rowX+c]
				} else if j > i {
					backward[i*rowX+c] += u[8*i+j] * want[j*rowX+c]
				}
			}
		}
		Forward(&u, forward, rowX, width, Grain[T]())
		Backward(&u, backward, rowX, width, 0)
		if !slices.Equal(forward, want) || !slices.Equal(backward, want) {
			t.Fatalf("seed %d is wrong", seed)
		}
	}
}

func converts[T Float](t *testing.T) {
	src, scale := check.Ints(check.Rand(1), 20), check.Ints(check.Rand(2), 20)
	for n := range 20 {
		dst := slices.Repeat([]T{99}, n+1)
		Convert(dst[:n], 3, src, scale, Grain[T]())
		for j, v := range dst {
			if j < n && v != T(3*src[j]*scale[j]) || j == n && v != 99 {
				t.Fatalf("length %d: %v", n, dst)
			}
		}
	}
}

func TestEveryTier(t *testing.T) {
	check.Tiers(t, func(t *testing.T) {
		converts[float64](t)
		converts[float32](t)
		multiplies[float64](t)
		multiplies[float32](t)
		substitutes[float64](t)
		substitutes[float32](t)
	})
}

func TestTheGrainFlushesTinyResults(t *testing.T) {
	check.Tiers(t, func(t *testing.T) {
		u, x := Triangle[float32]{0: 1}, slices.Repeat([]float32{1e-30, 0.3}, 64)
		Forward(&u, x, 16, 16, Grain[float32]())
		if x[0] != 0 || x[1] != 0.3 {
			t.Errorf("got %v", x[:2])
		}
	})
}

func takesOneVector[T Float](t *testing.T) {
	for seed := range 90 {
		rng := check.Rand(seed)
		width, rows := Line[T]()*(1+seed%3), 1+rng.IntN(20)
		stride := width + rng.IntN(5)
		a, x, y := ints[T](rng, rows*stride), ints[T](rng, width+1), ints[T](rng, rows+1)
		wantX, wantY := slices.Clone(x), slices.Clone(y)
		for at := range rows * width {
			k, j := at/width, at%width
			wantX[j] -= y[k] * a[k*stride+j]
		}
		for at := range rows * width {
			k, j := at/width, at%width
			wantY[k] -= wantX[j] * a[k*stride+j]
		}
		SubtractRows(x[:width], a, stride, y[:rows])
		SubtractDots(y[:rows], a, stride, x[:width])

		var places []int32
		for place := range int32(60) {
			if rng.IntN(1+seed%7) > 0 {
				places = append(places, place)
			}
		}
		dst, src, sign := ints[T](rng, 61), ints[T](rng, len(places)), T(1-seed%2*2)
		wantDst := slices.Clone(dst)
		for j, place := range places {
			wantDst[place] += sign * src[j]
		}
		Scatter(dst, places, src, sign)
		if !slices.Equal(x, wantX) || !slices.Equal(y, wantY) || !slices.Equal(dst, wantDst) {
			t.Fatalf("seed %d is wrong", seed)
		}
	}
}

func TestTheKernelsForOneVector(t *testing.T) {
	check.Tiers(t, takesOneVector[float64])
	check.Tiers(t, takesOneVector[float32])
}

func TestEveryTierRotates(t *testing.T) {
	check.Tiers(t, func(t *testing.T) {
		for seed := range 60 {
			rng := check.Rand(seed)
			width, rows := Line[float64]()*(1+seed%3), 1+rng.IntN(5)
			stride := width + rng.IntN(5)
			a, w := ints[float64](rng, rows*stride), ints[float64](rng, width+1)
			wantA, wantW := slices.Clone(a), slices.Clone(w)
			var rotations []Rotation
			for k := range rows {
				c := ints[float64](rng, 4)
				rotations = append(rotations, Rotation{P: c[0], Q: c[1], A: c[2], B: c[3]})
				for j := range width {
					u := wantA[k*stride+j]
					wantA[k*stride+j] = c[2]*u + c[3]*(wantW[j]-c[1]*u)
					wantW[j] -= c[0] * u
				}
			}
			Rotate(w[:width], a, stride, rotations)
			if !slices.Equal(a, wantA) || !slices.Equal(w, wantW) {
				t.Fatalf("seed %d is wrong", seed)
			}
		}
	})
}
