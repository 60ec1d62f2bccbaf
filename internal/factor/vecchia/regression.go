package vecchia

import (
	"errors"
	"slices"

	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/factor/front"
	"github.com/flexquad/flexquad/internal/factor/lowrank"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/kernel/tile"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/matrix/symv"
)

// A schur gives the entries of A − L·Lᵀ.
type schur struct {
	a     entries.Matrix
	dense *symv.Matrix // a's storage, or nil
	diag  []float64
	scale []float64   // gives A a unit diagonal
	rows  [][]float64 // of L, or nil
	pivot []bool
}

func newSchur(a entries.Matrix, diag []float64, low *lowrank.Partial) *schur {
	s := &schur{a: a, dense: entries.Dense(a), diag: diag, scale: factor.InverseRoots(diag), pivot: make([]bool, len(diag))}
	if low == nil || low.Rank() == 0 {
		return s
	}
	for _, i := range low.Pivots() {
		s.pivot[i] = true
	}
	const band = 64
	s.rows = mem.Vectors(len(diag), low.Rank())
	par.Run(par.Func(func(piece int) {
		rows := s.rows[piece*band : min((piece+1)*band, len(diag))]
		for c, column := range low.Columns() {
			for i, row := range rows {
				row[c] = column[piece*band+i]
			}
		}
	}), (len(diag)+band-1)/band)
	return s
}

// A regression is the workspace for one row of G.
type regression struct {
	front.Elimination[float64]
	entries, dots []float64
	rows          [][]float64
	refs          []*float64
}

// row returns row p of the lower triangle that gather makes.
func (r *regression) row(p int) []float64 { return r.entries[p*(p+1)/2:][:p+1] }

// solve sets coef to the last column of U⁻¹, where UᵀU is the submatrix of the
// given rows. Repeated points make that singular, and then it is shifted.
func (r *regression) solve(coef []float64, s *schur, rows []int32) error {
	m, w := len(rows), tile.Width[float64]()
	r.N = mem.Pad(m)
	r.Data, r.Triangles = mem.Resize(r.Data, front.Size[float64](r.N)), slices.Grow(r.Triangles[:0], r.N/tile.Rows)[:r.N/tile.Rows]
	r.gather(s, rows)
	r.Floor = 1e-13
	var err error
	for _, shift := range [...]float64{0, 1e-12, 1e-10, 1e-8} {
		clear(r.Data)
		for j := range r.N {
			column := r.At(0, j)
			if column[j*w] = 1; j >= m {
				continue
			}
			for i, v := range r.row(j) {
				column[i*w] = v
			}
			column[j*w] += shift
		}
		if err = r.Run(false, nil); err == nil {
			break
		}
	}
	if breakdown := (*factor.Breakdown)(nil); err != nil && errors.As(err, &breakdown) {
		breakdown.Row = int(rows[min(breakdown.Row, m-1)])
		return breakdown
	}
	clear(coef)
	coef[m-1] = 1
	for j := m - 1; j >= 0; j-- {
		v, column := coef[j]*r.Triangles[j/tile.Rows][j%tile.Rows*(tile.Rows+1)], r.At(0, j)
		for i := range coef[:j] {
			coef[i] -= column[i*w] * v
		}
		coef[j] = v * s.scale[rows[j]]
	}
	return nil
}

// gather puts the lower triangle of the scaled submatrix in r.entries.
func (r *regression) gather(s *schur, rows []int32) {
	m := len(rows)
	r.entries = mem.Resize(r.entries, m*m)
	r.refs = r.refs[:0]
	for p, i := range rows {
		if s.dense != nil {
			r.refs = append(s.dense.AppendRefs(r.refs, int(i), rows[:p]), &s.diag[i])
			continue
		}
		for q, j := range rows[:p] {
			r.entries[p*(p+1)/2+q] = s.a.At(int(i), int(j))
		}
		r.entries[p*(p+3)/2] = s.diag[i]
	}
	for k, ref := range r.refs {
		r.entries[k] = *ref
	}
	if s.rows != nil {
		r.subtractLowRank(s, rows)
	}
	for p, i := range rows {
		out, si := r.row(p), s.scale[i]
		for q, j := range rows[:p+1] {
			out[q] *= si * s.scale[j]
		}
	}
}

func (r *regression) subtractLowRank(s *schur, rows []int32) {
	const band = 4
	m := len(rows)
	r.rows, r.dots = r.rows[:0], mem.Resize(r.dots, band*m)
	for _, i := range rows {
		r.rows = append(r.rows, s.rows[i][:cap(s.rows[i])])
	}
	for lo := 0; lo < m; lo += band {
		hi := min(lo+band, m)
		clear(r.dots)
		simd.AddDots(r.dots, r.rows[lo:hi], r.rows[:hi], 0, len(r.rows[0]))
		for p := lo; p < hi; p++ {
			simd.Axpy(r.row(p), -1, r.dots[(p-lo)*hi:])
		}
	}
}
