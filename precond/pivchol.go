package precond

import (
	"fmt"
	"math"

	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/mem"
	"github.com/flexquad/flexquad/internal/simd"
	"github.com/flexquad/flexquad/internal/sweep"
)

// PivotedCholesky is M = L·Lᵀ + D. L is the first rank columns of A's Cholesky
// factor, each pivot being the row least explained so far, and D is the diagonal
// of A − L·Lᵀ. It suits dense matrices whose eigenvalues fall quickly, such as
// kernel matrices, and stores n·rank numbers.
//
// With rank 0 it chooses: it adds columns while they reduce D by enough to pay
// for themselves, up to n/10. It also stops early once D is mere rounding; see
// [Preconditioner.Rank].
func PivotedCholesky(a Matrix, rank int) (*Preconditioner, error) {
	if rank < 0 {
		return nil, fmt.Errorf("precond: the rank is %d, which is negative", rank)
	}
	p, err := newPivoting(a)
	if err != nil {
		return nil, err
	}
	if rank == 0 {
		err = p.chooseRank()
	} else {
		err = p.extend(min(rank, len(p.diag)))
	}
	if err != nil {
		return nil, err
	}
	return p.finish(), nil
}

// A pivoting is a factorisation under way.
type pivoting struct {
	a       Matrix
	diag    []float64 // of A
	left    []float64 // the diagonal of A − L·Lᵀ as a share of A's; zero at a pivot
	columns [][]float64
	pivots  []int
	pass    *sweep.Pass
}

// rounding is the share of a diagonal entry that cancellation makes meaningless.
const rounding = 1e-13

func newPivoting(a Matrix) (*pivoting, error) {
	diag, err := diagonalOf(a)
	if err != nil {
		return nil, err
	}
	p := &pivoting{a: a, diag: diag, left: mem.Floats(len(diag)), pass: sweep.New(len(diag), 2, 0)}
	for i := range p.left {
		p.left[i] = 1
	}
	return p, nil
}

// extend adds up to count columns.
func (p *pivoting) extend(count int) error {
	for _, col := range mem.Vectors(count, len(p.diag)) {
		at := 0
		for i, v := range p.left {
			if v > p.left[at] {
				at = i
			}
		}
		if p.left[at] < 10*rounding {
			return nil
		}
		readRow(col, p.a, at)
		coef := make([]float64, len(p.columns))
		for k, c := range p.columns {
			coef[k] = -c[at]
		}
		root := math.Sqrt(p.left[at] * p.diag[at])
		p.pass.Add([][]float64{col}, coef, p.columns)
		p.pass.Scale(col, 1/root, col)
		p.pass.Run()
		if err := p.accept(col, at, root); err != nil {
			return err
		}
	}
	return nil
}

// accept appends col, whose pivot is row at.
func (p *pivoting) accept(col []float64, at int, root float64) error {
	if simd.FirstNonFinite(col) >= 0 {
		return errNonFinite
	}
	for _, i := range p.pivots {
		col[i] = 0
	}
	col[at] = root
	for i, v := range col {
		// Far below zero is no rounding: the Schur complement has a negative diagonal.
		if p.left[i] -= v * v / p.diag[i]; p.left[i] < -1e-3 {
			return fmt.Errorf("precond: %w: its Cholesky factorisation breaks down", flex.ErrNotPositiveDefinite)
		}
	}
	p.left[at] = 0
	p.columns, p.pivots = append(p.columns, col), append(p.pivots, at)
	return nil
}

// unexplained is the mean of left over the rows that are not pivots.
func (p *pivoting) unexplained() float64 {
	var sum float64
	for _, v := range p.left {
		sum += max(v, 0)
	}
	return sum / float64(max(len(p.left)-len(p.pivots), 1))
}

// chooseRank grows the rank by half at a time, until that gains too little.
func (p *pivoting) chooseRank() error {
	most := max(len(p.diag)/10, 1)
	for before := 1.0; len(p.pivots) < most; {
		had := len(p.pivots)
		count := min(max(had/2, 16), most-had)
		if err := p.extend(count); err != nil || len(p.pivots) < had+count {
			return err
		}
		after := p.unexplained()
		if after > 0.85*before {
			break
		}
		before = after
	}
	return nil
}
