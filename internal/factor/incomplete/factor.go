package incomplete

import (
	"math"

	"github.com/flexquad/flexquad/internal/base/random"
	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/simd"
)

// A Factor is M = (I+L)·D·(I+L)ᵀ.
type Factor struct {
	lower *simd.Triangle // L
	upper *simd.Triangle // Lᵀ, with its last row first
	inv   []float64      // D⁻¹
	shift float64
}

// newFactor takes over l, which is L, and inv, which is D⁻¹.
func newFactor(l *triangle, inv []float64) *Factor {
	n := len(inv)
	lower := &simd.Triangle{Near: mem.Floats(n), End: l.end, Col: l.col, Val: l.val}
	upper := &simd.Triangle{Near: mem.Floats(n), End: mem.Indices(n + 1)}

	// Move the subdiagonal to Near, close the gaps, and count what each row of upper gets.
	var start, kept int32
	for i := range n {
		end := l.end[i+1]
		for k := start; k < end; k++ {
			j, v := l.col[k], l.val[k]
			if int(j) == i-1 {
				lower.Near[i] = v
				upper.Near[n-i] = v
				continue
			}
			l.col[kept], l.val[kept] = j, v
			upper.End[n-1-int(j)]++
			kept++
		}
		start = end
		l.end[i+1] = kept
	}

	fillTranspose(upper, l)
	return &Factor{lower: lower, upper: upper, inv: inv}
}

// fillTranspose gives upper the entries of l, given the length of each of its rows in End.
// It fills each row from the back, which leaves End at the row's start, and puts last
// the entries whose unknowns are solved last.
func fillTranspose(upper *simd.Triangle, l *triangle) {
	n := len(upper.Near)
	for k := range n {
		upper.End[k+1] += upper.End[k]
	}
	upper.Col = mem.Indices(int(upper.End[n]))
	upper.Val = mem.Floats(int(upper.End[n]))
	for i := range n {
		cols, vals := l.row(i)
		for k, j := range cols {
			row := n - 1 - int(j)
			at := upper.End[row] - 1
			upper.End[row] = at
			upper.Col[at], upper.Val[at] = int32(i), vals[k]
		}
	}
}

// Apply sets dst = M⁻¹·r, on one thread.
func (f *Factor) Apply(dst, r []float64) {
	f.lower.Forward(dst, r)
	f.upper.Backward(dst, f.inv)
}

// Shift returns the share of its diagonal that was added to A.
func (f *Factor) Shift() float64 { return f.shift }

// LogDet returns log det M.
func (f *Factor) LogDet() float64 { return -factor.SumOfLogs(f.inv) }

// Sample implements factor.Sampled, with F = (I+L)·√D.
func (f *Factor) Sample(z []float64, signs random.Stream) {
	for i, inv := range f.inv {
		z[i] = signs.Sign(i) / math.Sqrt(inv)
	}
	l := f.lower
	for i := len(z) - 1; i > 0; i-- { // upwards, so that the product can be in place
		z[i] += l.Near[i] * z[i-1]
		for e := l.End[i]; e < l.End[i+1]; e++ {
			z[i] += l.Val[e] * z[l.Col[e]]
		}
	}
}
