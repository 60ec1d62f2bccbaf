// Package lowrank builds the first columns L of a pivoted Cholesky factor, and
// from them the preconditioner M = L·Lᵀ + D.
package lowrank

import (
	"cmp"
	"math"

	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/tile"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/resource"
)

// A Partial is a factorisation under way.
type Partial struct {
	budget resource.Budget
	a      entries.Matrix
	diag   []float64
	inv    []float64 // the reciprocal of each row's unit: its diagonal entry, or one number for all
	left   []float64 // the diagonal of A − L·Lᵀ, less the noise, in those units; zero at a pivot
	noise  float64   // set apart from A's diagonal, in those units
	start  float64   // what Unexplained was at first
	fell   bool      // the last step of Grow left very little of what it found

	columns [][]float64
	slabs   []slab // their storage
	pivots  []int
}

// A slab is consecutive columns of L at one stride, as a tile needs them.
type slab struct {
	data  []float64
	count int
}

// rounding is the share of a diagonal entry that cancellation makes meaningless.
const rounding = 1e-13

// NewPartial starts on a matrix with the given diagonal, with no column yet.
func NewPartial(budget resource.Budget, a entries.Matrix, diag []float64) *Partial {
	return newPartial(budget, a, diag, noiseModel{inv: reciprocals(diag)})
}

func reciprocals(v []float64) []float64 {
	inv := mem.Floats(len(v))
	for i, d := range v {
		inv[i] = 1 / d
	}
	return inv
}

func newPartial(budget resource.Budget, a entries.Matrix, diag []float64, model noiseModel) *Partial {
	p := &Partial{budget: budget, a: a, diag: diag, inv: model.inv, left: mem.Floats(len(diag)), noise: model.level}
	for i, d := range diag {
		p.left[i] = d*p.inv[i] - p.noise
	}
	p.start = p.Unexplained()
	return p
}

// Rank returns the number of columns.
func (p *Partial) Rank() int { return len(p.pivots) }

// Columns returns L.
func (p *Partial) Columns() [][]float64 { return p.columns }

// Pivots returns the rows that L explains wholly.
func (p *Partial) Pivots() []int { return p.pivots }

// Unexplained is the mean of what L leaves of the diagonal, over the rows that are
// not pivots, as a share of what there was at first.
func (p *Partial) Unexplained() float64 {
	var sum float64
	for _, v := range p.left {
		sum += max(v, 0)
	}
	return sum / float64(max(len(p.left)-len(p.pivots), 1)) / cmp.Or(p.start, 1)
}

// Bytes returns the size of a factor of the given dimension and rank.
func Bytes(n, rank int) float64 { return 8 * (float64(n+rank)*float64(rank+32) + 8*float64(n)) }

// Extend adds up to count columns, a batch at a time so that each batch reads L
// once. It adds fewer if nothing but noise or rounding is left.
func (p *Partial) Extend(count int) error {
	n := len(p.inv)
	if err := p.budget.Afford(Bytes(n, p.Rank()+count), "the pivoted Cholesky factor", "take a lower rank"); err != nil {
		return err
	}
	stride, goal := mem.Stride(n), p.Rank()+count
	p.slabs = append(p.slabs, slab{data: mem.Floats((count + tile.Rows) * stride)})
	for p.Rank() < goal {
		b := p.nextBatch(min(goal-p.Rank(), batchSize))
		if len(b.pivots) == 0 {
			break
		}
		if err := cmp.Or(p.complete(b), p.budget.Report(float64(p.Rank())/float64(goal))); err != nil {
			return err
		}
	}
	return nil
}

// complete computes a batch's columns, and appends them to L.
func (p *Partial) complete(b batch) error {
	n, stride, last := len(p.inv), mem.Stride(len(p.inv)), &p.slabs[len(p.slabs)-1]
	cols := make([][]float64, len(b.pivots))
	for j := range cols {
		cols[j] = last.data[(last.count+j)*stride:][:n]
	}
	entries.ReadRows(cols, p.a, b.pivots)
	const block = 240 // rows: those of cols stay in the cache while L streams past
	par.Run(par.Func(func(piece int) {
		lo, hi := piece*block, min((piece+1)*block, n)
		for i := lo; i < hi; i += tile.Width[float64]() {
			p.eliminate(b, i, min(tile.Width[float64](), mem.Pad(n)-i))
		}
		for _, col := range cols {
			left, inv := p.left[lo:hi], p.inv[lo:hi]
			for i, v := range col[lo:hi] {
				left[i] -= v * inv[i] * v
			}
		}
	}), (n+block-1)/block)

	last.count += len(cols)
	for j, col := range cols {
		for _, i := range p.pivots {
			col[i] = 0
		}
		col[b.pivots[j]] = b.roots[j]
		p.columns, p.pivots = append(p.columns, col), append(p.pivots, b.pivots[j])
	}
	for _, i := range p.pivots {
		p.left[i] = 0
	}
	for i, left := range p.left {
		switch {
		case left < -1e-3*p.diag[i]*p.inv[i], p.noise > 0 && left < -p.noise/2: // far below zero is no rounding
			return &factor.Breakdown{Row: i, Pivot: left}
		case math.IsNaN(left):
			return entries.ErrNonFinite
		}
	}
	return nil
}

// eliminate turns A's entries into L's, in a batch's columns and so many rows from i on.
func (p *Partial) eliminate(b batch, i, width int) {
	stride, last := mem.Stride(len(p.inv)), len(p.slabs)-1
	for j := 0; j < len(b.pivots); j += tile.Rows {
		c, coef := p.slabs[last].data[(p.slabs[last].count+j)*stride+i:], b.rows[j*b.stride:]
		for k, s := range p.slabs {
			if k == last {
				s.count += j
			}
			if s.count > 0 {
				tile.Multiply(tile.Subtract, s.count, width, c, stride, coef, b.stride, 1, s.data[i:], stride)
				coef = coef[s.count:]
			}
		}
		tile.Forward(&b.triangles[j/tile.Rows], c, stride, width, 0)
	}
}
