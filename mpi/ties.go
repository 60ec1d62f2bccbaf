package mpi

import (
	"math"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/matrix/groups"
	"github.com/flexquad/flexquad/internal/matrix/spmv"
	"github.com/flexquad/flexquad/internal/ranks"
)

// This file looks for an error that the residual hardly shows: that of a group of unknowns
// which is only weakly tied to the rest, as package groups describes. No rank can see a
// whole group, so it goes by the weakest tie that any could have.

// weakestTie returns the least tie that a group can have, as a share of the largest diagonal
// entry in any group. It returns 1 if there can be no group, or if the matrix is dense.
func weakestTie(a *Matrix, diag []float64) float64 {
	const roundingShare = 0x1p-48
	if a.sparse == nil {
		return 1
	}
	sums := mem.Floats(len(diag))
	a.MulVec(sums, mem.Filled(len(diag), 1.0))

	// The rows of a group add up to about zero. What they do add up to ties it to the boundary.
	least, largest := math.MaxFloat64, 0.0
	a.sparse.each(func(i int, own, outside []spmv.Entry) {
		sum, rounding := math.Abs(sums[i]), roundingShare*diag[i]
		if sum >= groups.WeakShare*diag[i] {
			return
		}
		if diag[i] > largest {
			largest = diag[i]
		}
		if sum > rounding && sum < least {
			least = sum
		}
		least = leastAbove(rounding, least, own)
		least = leastAbove(rounding, least, outside)
	})
	c := a.comm.transport()
	return min(ranks.Min(c, least)/ranks.Max(c, largest), 1)
}

// leastAbove returns the least of a bound and those sizes of entries that are over the floor.
func leastAbove(floor, bound float64, entries []spmv.Entry) float64 {
	for _, e := range entries {
		if size := math.Abs(e.Val); size < bound && size > floor {
			bound = size
		}
	}
	return bound
}

// hiddenError bounds the error in x, as a share of max|x|, for a matrix that has weak ties.
// Multigrid's coarse levels stand for the groups, so one cycle on the residual shows
// their error, unless a tie is too weak for float32.
func (j *judge) hiddenError(rowError, tie float64) float64 {
	const (
		weakestVisible = 1e-8
		strictness     = 100
	)
	if j.choice.cycle == nil || tie < weakestVisible {
		return max(rowError/tie, 1)
	}
	r, correction := mem.Floats(len(j.x)), mem.Floats(len(j.x))
	j.a.residual(r, j.b, j.x)
	j.results[0].Products++
	j.choice.cycle.Apply(correction, r)
	return strictness * j.maxAbs(correction) / j.maxAbs(j.x)
}

func (j *judge) maxAbs(v []float64) float64 {
	largest := 0.0
	for _, x := range v {
		largest = max(largest, math.Abs(x))
	}
	return ranks.Max(j.a.comm.transport(), largest)
}
