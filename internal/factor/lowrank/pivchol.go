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

	// Each row has a unit, which is its diagonal entry or one number for all rows.
	// The residual and the noise are measured in those.
	invUnit  []float64
	residual []float64 // the diagonal of A − L·Lᵀ, less the noise; zero at a pivot
	noise    float64   // what is set apart from A's diagonal

	initialResidual float64 // the mean, before the first column
	sharpDrop       bool    // the last step of Grow took nearly all of the residual
	gaveUp          bool    // it still gained, but too slowly to reach the target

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
	return newPartial(budget, a, diag, noiseModel{invUnit: reciprocals(diag)})
}

func reciprocals(v []float64) []float64 {
	inv := mem.Floats(len(v))
	for i, d := range v {
		inv[i] = 1 / d
	}
	return inv
}

// newPartial starts on A less the model's noise.
func newPartial(budget resource.Budget, a entries.Matrix, diag []float64, model noiseModel) *Partial {
	p := &Partial{
		budget:   budget,
		a:        a,
		diag:     diag,
		invUnit:  model.invUnit,
		residual: mem.Floats(len(diag)),
		noise:    model.level,
	}
	for i, d := range diag {
		p.residual[i] = d*p.invUnit[i] - p.noise
	}
	p.initialResidual = p.meanResidual()
	return p
}

// Rank returns the number of columns.
func (p *Partial) Rank() int { return len(p.pivots) }

// Columns returns L.
func (p *Partial) Columns() [][]float64 { return p.columns }

// Pivots returns the rows that L explains wholly.
func (p *Partial) Pivots() []int { return p.pivots }

// Unexplained returns the mean residual, as a share of what it was at first.
func (p *Partial) Unexplained() float64 { return p.meanResidual() / cmp.Or(p.initialResidual, 1) }

// meanResidual is over the rows that are not pivots.
func (p *Partial) meanResidual() float64 {
	var sum float64
	for _, v := range p.residual {
		sum += max(v, 0)
	}
	return sum / float64(max(len(p.diag)-p.Rank(), 1))
}

// Bytes returns the size of a factor of the given dimension and rank.
func Bytes(n, rank int) float64 {
	const (
		spareColumns = 32 // that pad the slabs
		vectors      = 8
	)
	rows := float64(n + rank) // L's, and those of the square matrix that a solve needs
	return 8 * (rows*float64(rank+spareColumns) + vectors*float64(n))
}

// extend adds up to count columns, a batch at a time so that each batch reads L
// once. It adds fewer if nothing but noise or rounding is left.
func (p *Partial) extend(count int) error {
	n := len(p.diag)
	goal := p.Rank() + count
	if err := p.budget.Afford(Bytes(n, goal), "the pivoted Cholesky factor", "take a lower rank"); err != nil {
		return err
	}
	p.slabs = append(p.slabs, slab{data: mem.Floats((count + tile.Rows) * mem.Stride(n))})
	for p.Rank() < goal {
		b := p.nextBatch(min(goal-p.Rank(), batchSize))
		if len(b.pivots) == 0 {
			break
		}
		p.appendColumns(b, p.computeColumns(b))
		stopped := p.budget.Report(float64(p.Rank()) / float64(goal))
		if err := cmp.Or(p.checkResidual(), stopped); err != nil {
			return err
		}
	}
	return nil
}

// computeColumns returns a batch's columns, in the last slab, and takes them out of the residual.
func (p *Partial) computeColumns(b batch) [][]float64 {
	const pieceRows = 240 // Those of the batch stay in the cache while L streams past.
	n, w := len(p.diag), tile.Width[float64]()
	last := p.slabs[len(p.slabs)-1]
	cols := make([][]float64, len(b.pivots))
	for j := range cols {
		cols[j] = last.data[(last.count+j)*mem.Stride(n):][:n]
	}
	entries.ReadRows(cols, p.a, b.pivots)
	par.Ranges(n, pieceRows, func(lo, hi int) {
		for i := lo; i < hi; i += w {
			p.eliminate(b, i, min(w, mem.Pad(n)-i))
		}
		residual, invUnit := p.residual[lo:hi], p.invUnit[lo:hi]
		for _, col := range cols {
			for i, v := range col[lo:hi] {
				residual[i] -= v * invUnit[i] * v
			}
		}
	})
	return cols
}

// eliminate turns A's entries into L's, in a batch's columns and so many rows from i on.
// It takes tile.Rows columns at a time, and subtracts all the columns before those.
func (p *Partial) eliminate(b batch, i, width int) {
	stride := mem.Stride(len(p.diag))
	last := len(p.slabs) - 1
	for j := 0; j < len(b.pivots); j += tile.Rows {
		dst := p.slabs[last].data[(p.slabs[last].count+j)*stride+i:]
		coef := b.rows[j*b.stride:]
		for k, s := range p.slabs {
			depth := s.count
			if k == last {
				depth += j // the batch's own columns so far
			}
			if depth > 0 {
				tile.Multiply(tile.Subtract, depth, width,
					tile.ByRows(dst, stride),
					tile.ByRows(coef, b.stride),
					tile.ByRows(s.data[i:], stride))
				coef = coef[depth:]
			}
		}
		tile.Forward(&b.triangles[j/tile.Rows], dst, stride, width, 0)
	}
}

// appendColumns makes a batch's columns a part of L. In the rows of the pivots it
// replaces rounding errors by the exact values.
func (p *Partial) appendColumns(b batch, cols [][]float64) {
	p.slabs[len(p.slabs)-1].count += len(cols)
	for j, col := range cols {
		for _, i := range p.pivots {
			col[i] = 0
		}
		col[b.pivots[j]] = b.roots[j]
		p.columns = append(p.columns, col)
		p.pivots = append(p.pivots, b.pivots[j])
	}
	for _, i := range p.pivots {
		p.residual[i] = 0
	}
}

// checkResidual returns an error if a residual is NaN, or too negative for a rounding error.
func (p *Partial) checkResidual() error {
	const maxNegativeShare = 1e-3 // of a diagonal entry
	for i, r := range p.residual {
		indefinite := r < -maxNegativeShare*p.diag[i]*p.invUnit[i]
		noiseTooHigh := p.noise > 0 && r < -p.noise/2
		if indefinite || noiseTooHigh {
			return &factor.Breakdown{Row: i, Pivot: r}
		}
		if math.IsNaN(r) {
			return entries.ErrNonFinite
		}
	}
	return nil
}

// triangle returns the rows of L at the pivots, each as far as its diagonal.
func (p *Partial) triangle() [][]float64 {
	k := p.Rank()
	packed := mem.Floats(k * (k + 1) / 2)
	rows := make([][]float64, k)
	for r := range rows {
		rows[r] = packed[r*(r+1)/2:][:r+1]
	}
	par.Ranges(k, mem.Line, func(lo, hi int) {
		for c := lo; c < hi; c++ {
			for r := c; r < k; r++ {
				rows[r][c] = p.columns[c][p.pivots[r]]
			}
		}
	})
	return rows
}
