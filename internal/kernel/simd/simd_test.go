package simd

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/flexquad/flexquad/internal/kernel/tier"
	"github.com/flexquad/flexquad/internal/testkit/check"
)

// A rig hands out vectors at odd offsets between bands of NaN. A kernel that
// reads past a slice spoils its result, and one that writes spoils a band.
type rig struct {
	rng   *rand.Rand
	fill  func(*rand.Rand, int) []float64
	bands [][]float64
}

func (r *rig) vector(n int) []float64 {
	lead := 9 + r.rng.IntN(8)
	buf := slices.Repeat([]float64{math.NaN()}, lead+n+16)
	copy(buf[lead:], r.fill(r.rng, n))
	r.bands = append(r.bands, buf[:lead], buf[lead+n:])
	return buf[lead : lead+n : lead+n]
}

func (r *rig) vectors(count, n int) [][]float64 {
	vs := make([][]float64, count)
	for i := range vs {
		vs[i] = r.vector(n)
	}
	return vs
}

// Each case runs a kernel, and returns its result and that of a plain loop.
var kernels = map[string]func(r *rig, n int) (got, want []float64){
	"Dot": func(r *rig, n int) (got, want []float64) {
		x, y := r.vector(n), r.vector(n)
		return []float64{Dot(x, y), Dot(x, x)}, []float64{check.Dot(x, y), check.Dot(x, x)}
	},
	"Axpy, Scale, Mul": func(r *rig, n int) (got, want []float64) {
		x := r.vector(n)
		y := r.vector(n)
		z := r.vector(n)
		for i := range n {
			want = append(want, -2*(y[i]+3*x[i])*x[i])
		}
		Axpy(y, 3, x)
		Scale(z, -2, y)
		Mul(z, z, x)
		return z, want
	},
	"AddDots": func(r *rig, n int) (got, want []float64) {
		u := r.vectors(1+r.rng.IntN(9), n)
		v := r.vectors(1+r.rng.IntN(6), n)
		lo := r.rng.IntN(n/4 + 1)
		got = r.vector(len(u) * len(v))
		for k, was := range got {
			want = append(want, was+check.Dot(u[k/len(v)][lo:], v[k%len(v)][lo:]))
		}
		AddDots(got, u, v, lo, n)
		return got, want
	},
	"Combine": func(r *rig, n int) (got, want []float64) {
		src, lo := r.vectors(1+r.rng.IntN(5), n), r.rng.IntN(n/4+1)
		coef := r.vector(len(src))
		got = src[r.rng.IntN(len(src))]
		want = slices.Clone(got)
		clear(want[lo:])
		addPlain(want, coef, src, lo)
		Combine(got, coef, src, lo, n)
		return got, want
	},
	"AddCombinations": func(r *rig, n int) (got, want []float64) {
		dst := r.vectors(1+r.rng.IntN(5), n)
		src := r.vectors(r.rng.IntN(20), n)
		lo := r.rng.IntN(n/4 + 1)
		coef := r.vector(len(dst) * len(src))
		for i, d := range dst {
			want = append(want, d...)
			addPlain(want[i*n:], coef[i*len(src):], src, lo)
		}
		AddCombinations(dst, coef, src, lo, n)
		return slices.Concat(dst...), want
	},
	"Panel": func(r *rig, n int) (got, want []float64) {
		cols := body(n) + 8
		stride := cols + n%8
		a := r.vector(7*stride + cols)
		x := r.vector(cols)
		y := r.vector(cols)
		xr := r.vector(8)
		yr := r.vector(8)
		wy, wr := slices.Clone(y), slices.Clone(yr)
		panelPlain(a, stride, x, wy, xr, wr)
		Panel(a, stride, x, y, (*[8]float64)(xr), (*[8]float64)(yr))
		return slices.Concat(y, yr), slices.Concat(wy, wr)
	},
	"Panel2": func(r *rig, n int) (got, want []float64) {
		cols := body(n) + 8
		stride := cols + n%8
		dx := cols + 1
		dy := cols + 3
		a := r.vector(7*stride + cols)
		x := r.vector(dx + cols)
		y := r.vector(dy + cols)
		want = slices.Clone(y)
		panelPlain(a, stride, x[:cols], want, x, want)
		panelPlain(a, stride, x[dx:], want[dy:], x[dx:], want[dy:])
		Panel2(a, stride, cols, x, y, x, y, dx, dy)
		return y, want
	},
	"Rows":         func(r *rig, n int) (got, want []float64) { return r.rowGroups(n, 1, 0) },
	"TwinRows two": func(r *rig, n int) (got, want []float64) { return r.rowGroups(n, 2, 4) },
	"TwinRows":     func(r *rig, n int) (got, want []float64) { return r.rowGroups(n, 3, 4) },
	"ShiftedRows": func(r *rig, n int) (got, want []float64) {
		const maxGap = 5
		height := n + MinShiftedRows
		col := []int32{0}
		for range MinShiftedLength - 1 + r.rng.IntN(9) {
			col = append(col, col[len(col)-1]+1+r.rng.Int32N(maxGap))
		}
		x, val := r.vector(height+int(col[len(col)-1])), r.vector(height*len(col))
		got, want = r.vector(height), make([]float64, height)
		for i := range want {
			for k, j := range col {
				want[i] += val[i*len(col)+k] * x[int(j)+i]
			}
		}
		ShiftedRows(got, x, col, val)
		return got, want
	},
}

// rowGroups multiplies by n groups of rows. Those of a group have the same random columns.
func (r *rig) rowGroups(n, height, minLength int) (got, want []float64) {
	x := r.vector(n)
	ptr, col := []int{1}, []int32{0}
	for range n {
		var shared []int32
		for range minLength + r.rng.IntN(14) {
			shared = append(shared, r.rng.Int32N(int32(n)))
		}
		for range height {
			col = append(col, shared...)
			ptr = append(ptr, len(col))
		}
	}
	val := r.vector(len(col))
	got, want = r.vector(n*height), make([]float64, n*height)
	for i := range want {
		for e := ptr[i]; e < ptr[i+1]; e++ {
			want[i] += val[e] * x[col[e]]
		}
	}
	if height == 1 {
		Rows(got, x, ptr, col, val)
	} else {
		TwinRows(height, got, x, ptr, col, val)
	}
	return got, want
}

func addPlain(dst, coef []float64, src [][]float64, lo int) {
	for j, s := range src {
		for i := lo; i < len(s); i++ {
			dst[i] += coef[j] * s[i]
		}
	}
}

func panelPlain(a []float64, stride int, x, y, xr, yr []float64) {
	for r := range 8 {
		for j := range x {
			yr[r] += a[r*stride+j] * x[j]
			y[j] += a[r*stride+j] * xr[r]
		}
	}
}

func lengths() []int {
	ns := []int{255, 257, 1003, 4099}
	for n := range 131 {
		ns = append(ns, n)
	}
	return ns
}

func TestKernelsAreExactOnIntegers(t *testing.T) {
	check.Tiers(t, func(t *testing.T) {
		for name, run := range kernels {
			for _, n := range lengths() {
				r := &rig{rng: check.Rand(n), fill: check.Ints}
				got, want := run(r, n)
				check.Close(t, fmt.Sprint(name, " ", n), got, want, 0)
				if slices.ContainsFunc(slices.Concat(r.bands...), func(v float64) bool { return !math.IsNaN(v) }) {
					t.Fatalf("%s %d wrote outside its slices", name, n)
				}
			}
		}
	})
}

func TestTiersAgreeWithTheTwin(t *testing.T) {
	check.Tiers(t, func(t *testing.T) {
		active := tier.Active
		for name, run := range kernels {
			for _, n := range lengths() {
				tier.Active = tier.Portable
				want, _ := run(&rig{rng: check.Rand(n), fill: check.Normals}, n)
				tier.Active = active
				got, _ := run(&rig{rng: check.Rand(n), fill: check.Normals}, n)
				check.Close(t, fmt.Sprint(name, " ", n), got, want, 1e-13)
			}
		}
	})
}

// The assembly reads on past a row's end, and what it finds there must not reach the sum.
func TestARowIsNotSpoiledByTheNext(t *testing.T) {
	check.Tiers(t, func(t *testing.T) {
		const nextLength = 4
		x := []float64{1, math.Inf(1)}
		for length := range 10 {
			col := slices.Concat(make([]int32, length), slices.Repeat([]int32{1}, nextLength))
			val := slices.Concat(slices.Repeat([]float64{2}, length), slices.Repeat([]float64{math.NaN()}, nextLength))
			dst := []float64{5}
			Rows(dst, x, []int{0, length}, col, val)
			if want := float64(2 * length); dst[0] != want {
				t.Errorf("a row of %d entries gives %g, want %g", length, dst[0], want)
			}
		}
	})
}
