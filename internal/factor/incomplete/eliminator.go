package incomplete

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/matrix/spmv"
)

const (
	// pivotFloor is the greatest pivot, as a share of its diagonal entry, that counts as a breakdown.
	pivotFloor = 1e-14
	// In a positive definite matrix, aᵢⱼ² / (aᵢᵢ·aⱼⱼ) is no more than maxSquare.
	maxSquare = 1 + 2e-8
	// A factorisation may take maxWork multiply-adds, which is some seconds' worth,
	// and maxWorkPerEntry more for each entry.
	maxWork         = 2e9
	maxWorkPerEntry = 200
	// A row this many times longer than the part that can meet it is searched, and not read.
	searchRatio = 128
)

var (
	errTooFull = errors.New("precond: the matrix is too full for IC(0), which would be a slow complete Cholesky; " +
		"use pivoted Cholesky or Jacobi")
	errEntryTooLarge = fmt.Errorf("precond: %w: an entry is larger than its two diagonal entries allow", fault.ErrNotPositiveDefinite)
)

// An eliminator finds the rows of one part in turn. A row of C is the forward solve of
// A's row with the rows of C before it, of which IC(0) takes only those in that row's pattern.
//
// The row is first divided by the root of its diagonal entry, so that one shift and one threshold suit every row.
type eliminator struct {
	*factorisation
	part *part
	work int64 // the multiply-adds so far

	// These describe the row under way.
	nonzeros []spmv.Entry // of A
	scale    float64      // by which they are multiplied
	cols     []int32      // of C, in the order of their elimination
	rows     []int32      // the last of those, as rows of the part that they lie in
}

// findRow finds and stores row k of the part.
func (e *eliminator) findRow(k int) error {
	p := e.part
	i := int(p.Unknown[k])
	e.nonzeros = entries.AppendRow(e.nonzeros[:0], e.a, i, i)
	e.scale = 1 / math.Sqrt(e.diag[i])
	e.cols = e.cols[:0]
	for _, earlier := range p.after {
		if err := e.solveWith(earlier, len(earlier.Unknown)); err != nil {
			return err
		}
	}
	if err := e.solveWith(p, k); err != nil {
		return err
	}
	if e.work > maxWork+maxWorkPerEntry*int64(p.End[k]) {
		return errTooFull
	}

	pivot := 1 + e.shift
	for _, j := range e.cols {
		pivot -= e.row[j] * e.row[j]
	}
	if !(pivot > pivotFloor) {
		return errBreakdown
	}
	inverseRoot := 1 / math.Sqrt(pivot)
	p.Scale[k] = e.scale * inverseRoot
	return p.setRow(k, e.cols, e.row, inverseRoot)
}

// solveWith finds the row's entries in the columns of the first count rows of p.
func (e *eliminator) solveWith(p *part, count int) error {
	known := len(e.cols)
	if err := e.scatter(p, count); err != nil {
		return err
	}
	solved := 0
	for next, k := range e.rows {
		length := int(p.End[k+1] - p.End[k])
		e.work += int64(min(known+next, length))
		if length > searchRatio*(known+next+1) {
			p.ForwardRows(e.row, e.rows[solved:next])
			e.solveBySearch(p, int(k), e.cols[:known+next])
			solved = next + 1
		}
	}
	p.ForwardRows(e.row, e.rows[solved:])
	return nil
}

// scatter puts in place the scaled nonzeros in the columns of the first count rows of p, and lists them.
func (e *eliminator) scatter(p *part, count int) error {
	rows, cols := e.rows[:0], e.cols
	at, step := 0, 1
	if p.descending {
		at, step = len(e.nonzeros)-1, -1
	}
	for ; uint(at) < uint(len(e.nonzeros)); at += step {
		nonzero := e.nonzeros[at]
		j := nonzero.Col
		k := e.position[j] - p.first
		if uint(k) >= uint(count) {
			continue
		}
		v := nonzero.Val * e.scale
		if !(v*v*(1/maxSquare) <= e.diag[j]) {
			return entryError(nonzero.Val)
		}
		e.row[j] = v
		rows = append(rows, k)
		cols = append(cols, j)
	}
	e.rows, e.cols = rows, cols
	return nil
}

// entryError returns the error for an entry that is not within the bound that its diagonal entries set.
func entryError(v float64) error {
	if isFinite(v) {
		return errEntryTooLarge
	}
	return entries.ErrNonFinite
}

func isFinite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// solveBySearch is ForwardRows for the long row k of p, where the row under way has only the given columns so far.
func (e *eliminator) solveBySearch(p *part, k int, known []int32) {
	byPosition := func(i, j int32) int { return cmp.Compare(e.position[i], e.position[j]) }
	i, previous := p.Unknown[k], p.Unknown[max(k-1, 0)]
	cols, vals := p.Row(k)
	sum := p.Scale[k]*e.row[i] - p.Near[k]*e.row[previous]
	for _, j := range known {
		if at, found := slices.BinarySearchFunc(cols, j, byPosition); found {
			sum -= vals[at] * e.row[j]
		}
	}
	e.row[i] = sum
}
