package incomplete

import (
	"errors"
	"math"

	"github.com/flexquad/flexquad/internal/base/random"
	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/matrix/spmv"
)

// A triangle is a strictly triangular matrix in compressed rows.
type triangle struct {
	end []int32 // row i is entries end[i] up to end[i+1], by column
	col []int32
	val []float64
}

func (t *triangle) row(i int) ([]int32, []float64) {
	return t.col[t.end[i]:t.end[i+1]], t.val[t.end[i]:t.end[i+1]]
}

// lowerOf returns the nonzeros of a below the diagonal. It shows each finished
// row to watch, which may give up with an error.
func lowerOf(a entries.Matrix, watch func(t *triangle, i int) error) (*triangle, error) {
	n := a.Dim()
	t := &triangle{end: mem.Indices(n + 1)[:1]}
	if s := entries.Sparse(a); s != nil {
		count := int(max(0, s.Nonzeros()-int64(n)) / 2)
		t.col, t.val = mem.Indices(count)[:0], mem.Floats(count)[:0]
	}
	var row []spmv.Entry
	for i := range n {
		row = entries.AppendRow(row[:0], a, i, i)
		for _, e := range row {
			if int(e.Col) >= i {
				break
			}
			if !(math.Abs(e.Val) <= math.MaxFloat64) {
				return nil, entries.ErrNonFinite
			}
			t.col, t.val = append(t.col, e.Col), append(t.val, e.Val)
		}
		if len(t.col) >= math.MaxInt32 {
			return nil, errors.New("precond: the matrix has over 2³¹ entries in one triangle; use Jacobi")
		}
		t.end = append(t.end, int32(len(t.col)))
		if watch != nil {
			if err := watch(t, i); err != nil {
				return nil, err
			}
		}
	}
	return t, nil
}

// A Factor is M = (I+L)·D·(I+L)ᵀ.
type Factor struct {
	lower, upper *simd.Triangle
	inv          []float64 // D⁻¹
	shift        float64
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

// Sample implements factor.Sampled.
func (f *Factor) Sample(z []float64, signs random.Stream) {
	for i, inv := range f.inv {
		z[i] = signs.Sign(i) / math.Sqrt(inv)
	}
	for i, l := len(z)-1, f.lower; i > 0; i-- {
		z[i] += l.Near[i] * z[i-1]
		for e := l.End[i]; e < l.End[i+1]; e++ {
			z[i] += l.Val[e] * z[l.Col[e]]
		}
	}
}

// newFactor takes over l, which is L, and inv, which is D⁻¹.
func newFactor(l *triangle, inv []float64) *Factor {
	n := len(inv)
	lower := &simd.Triangle{Near: mem.Floats(n), End: l.end, Col: l.col, Val: l.val}
	upper := &simd.Triangle{Near: mem.Floats(n), End: mem.Indices(n + 1)}
	var from, kept int32
	for i := range n {
		for k := from; k < l.end[i+1]; k++ {
			if j := l.col[k]; int(j) == i-1 {
				lower.Near[i], upper.Near[n-i] = l.val[k], l.val[k]
			} else {
				l.col[kept], l.val[kept] = j, l.val[k]
				upper.End[n-1-int(j)]++
				kept++
			}
		}
		from, l.end[i+1] = l.end[i+1], kept
	}
	// Fill each row of the transpose from its end, which leaves the entries that
	// are solved last at the back, and End at the row's start.
	for k := range n {
		upper.End[k+1] += upper.End[k]
	}
	upper.Col, upper.Val = mem.Indices(int(kept)), mem.Floats(int(kept))
	for i := range n {
		cols, vals := l.row(i)
		for k, j := range cols {
			at := &upper.End[n-1-int(j)]
			*at--
			upper.Col[*at], upper.Val[*at] = int32(i), vals[k]
		}
	}
	return &Factor{lower: lower, upper: upper, inv: inv}
}
