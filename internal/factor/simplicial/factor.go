package simplicial

import (
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/factor/front"
	"github.com/flexquad/flexquad/internal/factor/supernodal"
	"github.com/flexquad/flexquad/internal/kernel/branchless"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/resource"
)

// A Factorisation writes the rows of one factor, which has the layout of its shape.
type Factorisation struct {
	*Shape
	f      *supernodal.Factor[float64]
	source supernodal.Source

	row     []float64 // the row in hand, and zero left of that row's entries
	inverse []float64 // of each pivot
	filled  []int32   // how many entries each column has so far

	// Row k of A has the entries kept[keptStart[k]:keptStart[k+1]] left of the diagonal. These are nil unless they are kept.
	kept      []keptEntry
	keptStart []int32
}

// A keptEntry says where one of A's values goes in its row.
type keptEntry struct {
	source        int32 // its place among A's values
	column, place int32 // in A's own order and in the new one
}

// KeepPlaces works out where each of A's values goes, which makes further runs quicker.
func (job *Factorisation) KeepPlaces(a *csr.Pattern) {
	job.kept = make([]keptEntry, 0, len(a.Col)/2)
	job.keptStart = mem.Indices(a.Rows + 1)
	for k, row := range job.Order {
		for e, j := range a.Columns(int(row)) {
			if int(job.Place[j]) < k {
				job.kept = append(job.kept, keptEntry{source: a.Ptr[row] + int32(e), column: j, place: job.Place[j]})
			}
		}
		job.keptStart[k+1] = int32(len(job.kept))
	}
}

// NewFactorisation returns that of f. It borrows its workspace from the scratch.
func (s *Shape) NewFactorisation(f *supernodal.Factor[float64], scratch *mem.Scratch) *Factorisation {
	n := len(s.Order)
	return &Factorisation{
		Shape:   s,
		f:       f,
		row:     mem.Borrow[float64](scratch, n),
		inverse: mem.Borrow[float64](scratch, n),
		filled:  mem.Borrow[int32](scratch, n),
	}
}

// Run returns the least pivot. The error is a *factor.Breakdown, or the budget's.
func (job *Factorisation) Run(budget resource.Budget, source supernodal.Source) (leastPivot float64, err error) {
	job.source = source
	defer func() { job.source = supernodal.Source{} }()
	leastPivots := make([]float64, len(job.sections))
	err = job.eachSection(func(k int) (err error) {
		leastPivots[k], err = job.factorSection(budget, &job.sections[k])
		return err
	})
	return slices.Min(leastPivots), err
}

// factorSection computes the rows of a section. Of the workspace it touches only their elements and their descendants'.
func (job *Factorisation) factorSection(budget resource.Budget, s *section) (leastPivot float64, err error) {
	leastPivot = 1
	for k := s.first; k < s.end; k++ {
		if job.kept != nil {
			job.loadKeptRow(k)
		} else {
			job.loadRow(k)
		}
		pivot := job.source.Diagonal(job.Order[k]) - job.solveRow(s.row(k))
		if positive := pivot > job.source.Floor; !positive { // A NaN is not.
			return 0, &factor.Breakdown{Row: int(job.Order[k]), Pivot: pivot}
		}
		job.inverse[k] = 1 / pivot
		job.filled[k] = 0
		job.f.StripData[job.Blocks[k].Data] = math.Sqrt(job.inverse[k])
		if pivot < leastPivot {
			leastPivot = pivot
		}
		if k%resource.PollInterval == 0 {
			if err := budget.Report(float64(k) / float64(len(job.Order))); err != nil {
				return 0, err
			}
		}
	}
	return leastPivot, nil
}

// loadRow scatters row k of A, scaled, as far as the diagonal.
func (job *Factorisation) loadRow(k int32) {
	job.source.PrefetchRows(job.rowsAhead(k))
	dst := job.row
	place, scale := job.Place, job.f.Scale
	cols, vals := job.source.Row(int(job.Order[k]))
	rowScale := scale[job.Order[k]]
	vals = vals[:len(cols)]
	for e, j := range cols {
		// An entry right of the diagonal lands on it, and is overwritten. A branch would be unpredictable.
		dst[branchless.Min(place[j], k)] = vals[e] * rowScale * scale[j]
	}
	dst[k] = 0
}

// loadKeptRow is loadRow with the places that have been kept.
func (job *Factorisation) loadKeptRow(k int32) {
	dst := job.row
	vals := job.source.Val
	scale := job.f.Scale
	rowScale := scale[job.Order[k]]
	for _, e := range job.kept[job.keptStart[k]:job.keptStart[k+1]] {
		dst[e.place] = vals[e.source] * rowScale * scale[e.column]
	}
	dst[k] = 0
}

// solveRow turns the row in hand into that of L, which has the given columns, and leaves it zero.
// It returns what that row takes from its pivot.
func (job *Factorisation) solveRow(cols []int32) (taken float64) {
	grain := front.Grain[float64](job.f.Fine)
	row, blocks := job.row, job.Blocks
	rows, data := job.Columns, job.f.StripData
	for _, j := range slices.Backward(cols) {
		v := row[j] + grain - grain
		row[j] = 0
		column, filled := &blocks[j], job.filled[j]
		vals := data[column.Data+1:][:filled+1]
		for e, i := range rows[column.Start:][:filled] {
			row[i] -= vals[e] * v
		}

		entry := v * job.inverse[j]
		taken += entry * v
		vals[filled] = entry
		job.filled[j] = filled + 1
	}
	return taken
}
