package simplicial

import (
	"slices"

	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/kernel/branchless"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/tile"
	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/resource"
)

// A Factor is S·A·S + shift·I = (I+L)·D·(I+L)ᵀ, reordered, where S gives A a unit diagonal.
type Factor struct {
	*Shape
	rows    []int32   // of L's entries, by columns
	vals    []float64 // and their values
	inverse []float64 // D⁻¹
	scale   []float64 // S, in A's own order

	shift, leastPivot float64
	workspaces        par.Pool[[]float64]
}

// New factorises a, which has the pattern of s and the positive diagonal diag. The diagonal
// entry is doubled in each row that is pinned, which may be nil. The error is a *factor.Breakdown, or the budget's.
func New(budget resource.Budget, s *Shape, a *csr.Matrix, diag []float64, pinned []bool, pivoting factor.Pivoting) (*Factor, error) {
	f := &Factor{
		Shape:   s,
		rows:    mem.Uncleared[int32](s.belowDiagonal()),
		vals:    mem.Uncleared[float64](s.belowDiagonal()),
		inverse: mem.Uncleared[float64](len(s.order)),
		scale:   factor.InverseRoots(diag),
	}
	row := f.workspace()
	defer f.workspaces.Put(row)
	job := factorisation{
		Factor:    f,
		a:         a,
		pinned:    pinned,
		row:       *row,
		columnEnd: mem.Uncleared[int32](len(s.order)),
	}
	_, err := pivoting.Try(func(shift float64) error {
		f.shift = shift
		return job.run(budget, pivoting.Floor)
	})
	if err != nil {
		return nil, err
	}
	return f, nil
}

// workspace lends a vector, which may hold anything.
func (f *Factor) workspace() *[]float64 {
	v := f.workspaces.Get()
	*v = mem.Resize(*v, len(f.order))
	return v
}

// A factorisation is a factor in the making.
type factorisation struct {
	*Factor
	a         *csr.Matrix
	pinned    []bool
	row       []float64 // the row in hand, and zero left of that row's entries
	columnEnd []int32   // the place in L of each column's next entry
}

func (job *factorisation) run(budget resource.Budget, floor float64) error {
	copy(job.columnEnd, job.columnStart)
	leastPivots := make([]float64, len(job.sections))
	err := job.eachSection(func(k int) (err error) {
		leastPivots[k], err = job.factorSection(budget, &job.sections[k], floor)
		return err
	})
	job.leastPivot = slices.Min(leastPivots)
	return err
}

// factorSection computes the rows of a section. Of the workspace it touches only their elements and their descendants'.
func (job *factorisation) factorSection(budget resource.Budget, s *section, floor float64) (leastPivot float64, err error) {
	leastPivot = 1
	for k := s.first; k < s.end; k++ {
		row := job.order[k]
		diagonal := 1 + job.shift
		if job.pinned != nil && job.pinned[row] {
			diagonal++
		}
		if ahead := job.rowsAhead(k); ahead != nil {
			job.a.PrefetchRows(ahead)
		}
		job.loadRow(k)
		pivot := diagonal - job.solveRow(k, s.row(k))
		if positive := pivot > floor; !positive { // A NaN is not.
			return 0, &factor.Breakdown{Row: int(row), Pivot: pivot}
		}
		job.inverse[k] = 1 / pivot
		if pivot < leastPivot {
			leastPivot = pivot
		}
		if k%resource.PollInterval == 0 {
			if err := budget.Report(float64(k) / float64(len(job.order))); err != nil {
				return 0, err
			}
		}
	}
	return leastPivot, nil
}

// loadRow scatters row k of A, scaled, as far as the diagonal.
func (job *factorisation) loadRow(k int32) {
	dst := job.row
	place, scale := job.place, job.scale
	cols, vals := job.a.Row(int(job.order[k]))
	rowScale := scale[job.order[k]]
	vals = vals[:len(cols)]
	for e, j := range cols {
		// An entry right of the diagonal lands on it, and is overwritten. A branch would be unpredictable.
		dst[branchless.Min(place[j], k)] = vals[e] * rowScale * scale[j]
	}
	dst[k] = 0
}

// solveRow turns the row in hand into row k of L, which has the given columns, and leaves it zero.
// It returns what that row takes from its pivot.
func (job *factorisation) solveRow(k int32, cols []int32) (taken float64) {
	grain := tile.Grain[float64]() // Rounding to it keeps any product from being subnormal.
	for _, j := range slices.Backward(cols) {
		v := job.row[j] + grain - grain
		job.row[j] = 0
		start, end := job.columnStart[j], job.columnEnd[j]
		subtractColumn(job.row, job.rows[start:end], job.vals[start:end], v)

		entry := v * job.inverse[j]
		taken += entry * v
		job.rows[end] = k
		job.vals[end] = entry
		job.columnEnd[j] = end + 1
	}
	return taken
}

// subtractColumn subtracts a multiple of a sparse column from x.
func subtractColumn(x []float64, rows []int32, vals []float64, multiple float64) {
	vals = vals[:len(rows)]
	for e, i := range rows {
		x[i] -= vals[e] * multiple
	}
}

// Shift returns the share of its diagonal that was added to A.
func (f *Factor) Shift() float64 { return f.shift }

// LeastPivot returns the least pivot, as a share of its diagonal entry.
func (f *Factor) LeastPivot() float64 { return f.leastPivot }

// LogDet returns log det M.
func (f *Factor) LogDet() float64 { return -factor.SumOfLogs(f.inverse) - 2*factor.SumOfLogs(f.scale) }
