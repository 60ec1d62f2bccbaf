package sparsechol

import (
	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/resource"
)

// A byRows is a factor (I+L)·D·(I+L)ᵀ that is computed a row at a time: row i solves
// a triangular system with the rows before it, whose pattern the tree gives.
type byRows struct {
	*Analysis
	scale   []float64
	l       csr.Matrix // by columns
	inverse []float64  // D⁻¹
	work    par.Pool[[]float64]
	batches par.Pool[rowBatch]
}

func newByRows(s *Analysis, scale []float64) *byRows {
	n := len(s.order)
	f := &byRows{Analysis: s, scale: scale, inverse: mem.Floats(n)}
	f.l.Ptr = mem.Indices(n + 1)
	for j, count := range s.counts {
		f.l.Ptr[j+1] = f.l.Ptr[j] + count - 1
	}
	f.l.Col, f.l.Val = mem.Indices(int(f.l.Ptr[n])), mem.Floats(int(f.l.Ptr[n]))
	return f
}

func (f *byRows) factorise(budget resource.Budget, vals, diag []float64, floor float64) error {
	n := len(f.order)
	y, seen, stack, ends := mem.Floats(n), mem.Indices(n), mem.Indices(n), append(mem.Indices(n)[:0], f.l.Ptr[:n]...)
	for i := range int32(n) {
		if i%4096 == 0 {
			if err := budget.Report(float64(i) / float64(n)); err != nil {
				return err
			}
		}
		// The paths from the row's entries up the tree, each before those found earlier.
		top := n
		seen[i] = i
		for e := f.lower.Ptr[i]; e < f.lower.Ptr[i+1]; e++ {
			length, j := 0, f.lower.Col[e]
			for y[j] = vals[f.source[e]]; seen[j] != i; j = f.parent[j] {
				stack[length], seen[j], length = j, i, length+1
			}
			for ; length > 0; length, top = length-1, top-1 {
				stack[top-1] = stack[length-1]
			}
		}
		pivot := diag[f.order[i]]
		for _, j := range stack[top:] {
			v, end := y[j], ends[j]
			column := f.l.Val[f.l.Ptr[j]:end]
			for k, row := range f.l.Col[f.l.Ptr[j]:end] {
				y[row] -= column[k] * v
			}
			entry := v * f.inverse[j]
			y[j], f.l.Col[end], f.l.Val[end], ends[j], pivot = 0, i, entry, end+1, pivot-entry*v
		}
		if !(pivot > floor) {
			return &factor.Breakdown{Row: int(f.order[i]), Pivot: pivot}
		}
		f.inverse[i] = 1 / pivot
	}
	return nil
}

// Apply sets dst = M⁻¹·r.
func (f *byRows) Apply(dst, r []float64) {
	work := f.work.Get()
	*work = mem.Resize(*work, len(r))
	y := *work
	for i, old := range f.order {
		y[i] = r[old] * f.scale[old]
	}
	ptr, col, val := f.l.Ptr, f.l.Col, f.l.Val[:len(f.l.Col)]
	for j := range y {
		for e, v := ptr[j], y[j]; e < ptr[j+1]; e++ {
			y[col[e]] -= val[e] * v
		}
	}
	for j := len(y) - 1; j >= 0; j-- {
		v := y[j] * f.inverse[j]
		for e := ptr[j+1] - 1; e >= ptr[j]; e-- { // the newest result last
			v -= val[e] * y[col[e]]
		}
		y[j], dst[f.order[j]] = v, v*f.scale[f.order[j]]
	}
	f.work.Put(work)
}

type rowBatch struct {
	f      *byRows
	dst, r [][]float64
}

func (b *rowBatch) Piece(k int) { b.f.Apply(b.dst[k], b.r[k]) }

// ApplyMany gives each thread its own vectors. With so few entries, they and not
// the factor are most of the traffic.
func (f *byRows) ApplyMany(dst, r [][]float64) {
	b := f.batches.Get()
	*b = rowBatch{f, dst, r}
	par.Run(b, len(r))
	*b = rowBatch{}
	f.batches.Put(b)
}

func (f *byRows) logDet() float64 { return -factor.SumOfLogs(f.inverse) }
