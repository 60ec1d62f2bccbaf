package vecchia

import (
	"errors"

	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/factor/front"
	"github.com/flexquad/flexquad/internal/factor/lowrank"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/matrix/symv"
)

// A schur gives the entries of A − L·Lᵀ, the Schur complement that a low rank leaves.
type schur struct {
	a       entries.Matrix
	dense   *symv.Matrix // a's storage, or nil
	diag    []float64
	scale   []float64   // gives A a unit diagonal
	lowRank [][]float64 // L by rows, or nil
	isPivot []bool      // of L, for each row
}

// newSchur returns what low leaves of a. low may be nil.
func newSchur(a entries.Matrix, diag []float64, low *lowrank.Partial) *schur {
	n := len(diag)
	s := &schur{a: a, dense: entries.Dense(a), diag: diag, scale: factor.InverseRoots(diag), isPivot: make([]bool, n)}
	if low == nil || low.Rank() == 0 {
		return s
	}
	for _, i := range low.Pivots() {
		s.isPivot[i] = true
	}
	const pieceRows = 64
	s.lowRank = mem.Vectors(n, low.Rank())
	par.Ranges(n, pieceRows, func(lo, hi int) {
		rows := s.lowRank[lo:hi]
		for c, column := range low.Columns() {
			for i, row := range rows {
				row[c] = column[lo+i]
			}
		}
	})
	return s
}

// Repeated points make a submatrix singular. It is then shifted by each of these in turn.
var shifts = [...]float64{0, 1e-12, 1e-10, 1e-8}

// pivotFloor is the greatest pivot of a scaled submatrix that counts as a breakdown.
const pivotFloor = 1e-13

// A regression is the workspace for one row of G.
type regression struct {
	front.Elimination[float64]
	lower   []float64   // the submatrix's lower triangle, packed by rows
	refs    []*float64  // where a dense A has each of those
	lowRank [][]float64 // the submatrix's rows of L
	dots    []float64
}

// row returns row p of the lower triangle.
func (r *regression) row(p int) []float64 { return r.lower[p*(p+1)/2:][:p+1] }

// solve sets coef to the last column of U⁻¹, where UᵀU is the submatrix of the given
// rows. That regresses the last of those rows on the others.
func (r *regression) solve(coef []float64, s *schur, rows []int32) error {
	m := len(rows)
	r.gather(s, rows)
	if err := r.factorise(m); err != nil {
		var breakdown *factor.Breakdown
		if errors.As(err, &breakdown) {
			breakdown.Row = int(rows[min(breakdown.Row, m-1)])
		}
		return err
	}

	clear(coef)
	coef[m-1] = 1
	for j := m - 1; j >= 0; j-- {
		column, w := r.At(0, j)
		v := coef[j] * column[j*w] // which is 1/uⱼⱼ
		for i := range coef[:j] {
			coef[i] -= column[i*w] * v
		}
		coef[j] = v * s.scale[rows[j]]
	}
	return nil
}

// factorise finds U for the gathered submatrix, whose dimension is m.
func (r *regression) factorise(m int) (err error) {
	storage := r.Data
	r.Front = front.Shape[float64](m, 0)
	r.Data = mem.Resize(storage, r.Size())
	r.Floor = pivotFloor
	for _, shift := range shifts {
		r.load(m, shift)
		err = r.Run(false, nil)
		if err == nil {
			break
		}
	}
	return err
}

// load copies the submatrix to the front, shifted.
func (r *regression) load(m int, shift float64) {
	clear(r.Data)
	for j := range m {
		column, w := r.At(0, j)
		for i, v := range r.row(j) {
			column[i*w] = v
		}
		column[j*w] += shift
	}
}

// gather sets r.lower to the scaled submatrix of the given rows.
func (r *regression) gather(s *schur, rows []int32) {
	r.lower = mem.Resize(r.lower, len(rows)*len(rows))
	if s.dense != nil {
		r.readDense(s, rows)
	} else {
		r.readAny(s, rows)
	}
	if s.lowRank != nil {
		r.subtractLowRank(s, rows)
	}
	for p, i := range rows {
		out, scale := r.row(p), s.scale[i]
		for q, j := range rows[:p+1] {
			out[q] *= scale * s.scale[j]
		}
	}
}

// readDense finds all the addresses before it reads any, so that the cache misses overlap.
func (r *regression) readDense(s *schur, rows []int32) {
	r.refs = r.refs[:0]
	for p, i := range rows {
		r.refs = s.dense.AppendRefs(r.refs, int(i), rows[:p])
		r.refs = append(r.refs, &s.diag[i])
	}
	for k, ref := range r.refs {
		r.lower[k] = *ref
	}
}

func (r *regression) readAny(s *schur, rows []int32) {
	for p, i := range rows {
		out := r.row(p)
		for q, j := range rows[:p] {
			out[q] = s.a.At(int(i), int(j))
		}
		out[p] = s.diag[i]
	}
}

func (r *regression) subtractLowRank(s *schur, rows []int32) {
	const batch = 4 // rows whose products are formed at once
	m := len(rows)
	r.lowRank = r.lowRank[:0]
	for _, i := range rows {
		row := s.lowRank[i]
		r.lowRank = append(r.lowRank, row[:cap(row)]) // with its padding, so the kernel has no tail
	}
	r.dots = mem.Resize(r.dots, batch*m)
	for lo := 0; lo < m; lo += batch {
		hi := min(lo+batch, m)
		clear(r.dots)
		simd.AddDots(r.dots, r.lowRank[lo:hi], r.lowRank[:hi], 0, len(r.lowRank[0]))
		for p := lo; p < hi; p++ {
			simd.Axpy(r.row(p), -1, r.dots[(p-lo)*hi:])
		}
	}
}
