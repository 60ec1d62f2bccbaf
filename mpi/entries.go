package mpi

import (
	"math"

	"github.com/flexquad/flexquad/internal/driver"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/matrix/spmv"
	"github.com/flexquad/flexquad/internal/ranks"
)

// ownEntries is the driver.Entries of this rank's rows.
type ownEntries struct {
	a    *Matrix
	diag []float64
}

func (e ownEntries) Diagonal() (diag []float64, known bool) { return e.diag, true }

func (e ownEntries) Readable() bool { return true }

func (e ownEntries) Explains([]float64, float64) bool { return true }

func (e ownEntries) Residual(r, b, x []float64) {
	if b == nil {
		b = mem.Floats(len(r))
	}
	e.a.residual(r, b, x)
}

func (e ownEntries) Dominance() driver.Dominance {
	if e.a.sparse == nil {
		return driver.Dominance{}
	}
	anyPositive := false
	margin := 1.0
	e.a.sparse.each(func(i int, own, outside []spmv.Entry) {
		var sum, positive float64
		for _, part := range [][]spmv.Entry{own, outside} {
			for _, entry := range part {
				sum += math.Abs(entry.Val)
				if entry.Val > 0 {
					positive++
				}
			}
		}
		anyPositive = anyPositive || positive > 1 // The diagonal entry is one.
		margin = min(margin, 2-sum/e.diag[i])
	})
	c := e.a.comm.transport()
	return driver.Dominance{NonPositive: !ranks.Any(c, anyPositive), Margin: ranks.Min(c, margin)}
}
