package sparsechol

import (
	"slices"

	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/resource"
)

// A simplicial is a factor (I+L)·D·(I+L)ᵀ with no supernodes.
type simplicial struct {
	*columns
	order   []int32
	scale   []float64
	l       csr.Matrix // by columns, so Col holds rows
	inverse []float64  // D⁻¹
	work    par.Pool[[]float64]
	batches par.Pool[simplicialBatch]
}

func newSimplicial(s *Analysis, scale []float64) *simplicial {
	n := len(s.order)
	f := &simplicial{columns: s.columns, order: s.order, scale: scale, inverse: mem.Floats(n)}
	f.l.Ptr = mem.Indices(n + 1)
	for j, count := range f.counts {
		f.l.Ptr[j+1] = f.l.Ptr[j] + count - 1
	}
	f.l.Col = mem.Indices(int(f.l.Ptr[n]))
	f.l.Val = mem.Floats(int(f.l.Ptr[n]))
	return f
}

// factorise is the up-looking method: row i of L·D is the solution y of a sparse
// triangular system, whose matrix is the rows before it and whose right-hand side is A's row.
func (f *simplicial) factorise(budget resource.Budget, vals, diag []float64, floor float64) error {
	const pollRows = 4096
	n := len(f.order)
	y := mem.Floats(n)      // is zero between rows
	seen := mem.Indices(n)  // the last row whose pattern has each column
	stack := mem.Indices(n) // holds a path at its bottom, and the pattern from top on
	ends := mem.Indices(n)  // of each column's entries so far
	copy(ends, f.l.Ptr)

	for i := range int32(n) {
		if i%pollRows == 0 {
			if err := budget.Report(float64(i) / float64(n)); err != nil {
				return err
			}
		}

		// The pattern is the paths from A's entries up the tree. Each path goes before
		// those found earlier, so that every column precedes its ancestors.
		top := n
		seen[i] = i
		for e := f.lower.Ptr[i]; e < f.lower.Ptr[i+1]; e++ {
			j := f.lower.Col[e]
			y[j] = vals[f.source[e]]
			length := 0
			for ; seen[j] != i; j = f.parent[j] {
				seen[j] = i
				stack[length] = j
				length++
			}
			for length > 0 {
				length--
				top--
				stack[top] = stack[length]
			}
		}

		// Solve, and append each entry of the row to its column.
		pivot := diag[f.order[i]]
		for _, j := range stack[top:] {
			v, end := y[j], ends[j]
			column := f.l.Val[f.l.Ptr[j]:end]
			for k, row := range f.l.Col[f.l.Ptr[j]:end] {
				y[row] -= column[k] * v
			}
			y[j] = 0
			entry := v * f.inverse[j]
			pivot -= entry * v
			f.l.Col[end], f.l.Val[end] = i, entry
			ends[j] = end + 1
		}
		if !(pivot > floor) {
			return &factor.Breakdown{Row: int(f.order[i]), Pivot: pivot}
		}
		f.inverse[i] = 1 / pivot
	}
	return nil
}

// Apply sets dst = M⁻¹·r.
func (f *simplicial) Apply(dst, r []float64) {
	work := f.work.Get()
	*work = mem.Resize(*work, len(r))
	y := *work
	for i, old := range f.order {
		y[i] = r[old] * f.scale[old]
	}

	ptr := f.l.Ptr
	rows, val := f.l.Col, f.l.Val[:len(f.l.Col)]
	for j := range y {
		v := y[j]
		for e := ptr[j]; e < ptr[j+1]; e++ {
			y[rows[e]] -= val[e] * v
		}
	}
	for j := len(y) - 1; j >= 0; j-- {
		v := y[j] * f.inverse[j]
		for e := ptr[j+1] - 1; e >= ptr[j]; e-- { // The newest result is needed last.
			v -= val[e] * y[rows[e]]
		}
		y[j] = v
		old := f.order[j]
		dst[old] = v * f.scale[old]
	}
	f.work.Put(work)
}

// A simplicialBatch is the task of ApplyMany, with a vector to a piece.
type simplicialBatch struct {
	f      *simplicial
	dst, r [][]float64
}

func (b *simplicialBatch) Piece(k int) { b.f.Apply(b.dst[k], b.r[k]) }

// ApplyMany gives each thread its own vectors. The factor has so few entries that
// the vectors are most of the memory traffic.
func (f *simplicial) ApplyMany(dst, r [][]float64) {
	b := f.batches.Get()
	*b = simplicialBatch{f: f, dst: dst, r: r}
	par.Run(b, len(r))
	*b = simplicialBatch{}
	f.batches.Put(b)
}

func (f *simplicial) logDet() float64 { return -factor.SumOfLogs(f.inverse) }

// LeastPivot implements numeric.
func (f *simplicial) LeastPivot() float64 { return 1 / slices.Max(f.inverse) }
