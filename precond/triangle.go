package precond

import (
	"errors"
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/spmv"
	"github.com/flexquad/flexquad/sparse"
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
func lowerOf(a Matrix, watch func(t *triangle, i int) error) (*triangle, error) {
	n := a.Dim()
	t := &triangle{end: make([]int32, 1, n+1)}
	if s, ok := a.(*sparse.Sym); ok {
		count := max(0, s.Entries()-int64(n)) / 2
		t.col, t.val = make([]int32, 0, count), make([]float64, 0, count)
	}
	var row []spmv.Entry
	for i := range n {
		row = appendRow(row[:0], a, i, i)
		for _, e := range row {
			if int(e.Col) >= i {
				break
			}
			if !(math.Abs(e.Val) <= math.MaxFloat64) {
				return nil, errNonFinite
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

// A factor is M = (I+L)·D·(I+L)ᵀ with a sparse, strictly lower L.
//
// A row of a triangular solve usually needs the result of the row before. That
// chain sets the speed, so its coefficient is kept apart and the result stays
// in a register.
type factor struct {
	near         []float64 // L's entry (i,i-1), with a zero after the last
	lower, upper triangle  // the rest of L, and its transpose
	inv          []float64 // D⁻¹
}

// newFactor takes over l and inv.
func newFactor(l *triangle, inv []float64) *factor {
	n := len(inv)
	f := &factor{near: make([]float64, n+1), inv: inv}
	next := make([]int32, n+1)
	var from, kept int32
	for i := range n {
		for k := from; k < l.end[i+1]; k++ {
			if j := l.col[k]; int(j) == i-1 {
				f.near[i] = l.val[k]
			} else {
				l.col[kept], l.val[kept] = j, l.val[k]
				next[j+1]++
				kept++
			}
		}
		from, l.end[i+1] = l.end[i+1], kept
	}
	f.lower = *l
	for j := range n {
		next[j+1] += next[j]
	}
	f.upper = triangle{slices.Clone(next), make([]int32, kept), make([]float64, kept)}
	for i := range n {
		cols, vals := l.row(i)
		for k, j := range cols {
			f.upper.col[next[j]], f.upper.val[next[j]] = int32(i), vals[k]
			next[j]++
		}
	}
	return f
}

func (f *factor) apply(dst, r []float64) {
	forward(dst, r, f.near, f.lower.end, f.lower.col, f.lower.val)
	backward(dst, f.inv, f.near, f.upper.end, f.upper.col, f.upper.val)
}

// forward sets y = (I+L)⁻¹·r.
func forward(y, r, near []float64, end, col []int32, val []float64) {
	r, near, end, val = r[:len(y)], near[:len(y)], end[1:][:len(y)], val[:len(col)]
	var last float64
	k := 0
	for i, sum := range r {
		for stop := int(end[i]); k < stop; k++ {
			sum -= val[k] * y[col[k]]
		}
		last = sum - near[i]*last
		y[i] = last
	}
}

// backward sets y = (I+L)⁻ᵀ·D⁻¹·y.
func backward(y, inv, near []float64, end, col []int32, val []float64) {
	k := int(end[len(y)]) - 1
	inv, near, end, val = inv[:len(y)], near[1:][:len(y)], end[:len(y)], val[:len(col)]
	var last float64
	for i := len(y) - 1; i >= 0; i-- {
		sum := y[i] * inv[i]
		for stop := int(end[i]); k >= stop; k-- {
			sum -= val[k] * y[col[k]]
		}
		last = sum - near[i]*last
		y[i] = last
	}
}
