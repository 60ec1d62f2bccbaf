package precond

import (
	"fmt"
	"math"
	"slices"

	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/simd"
)

// PivotedCholesky is M = L·Lᵀ + D. L is the first rank columns of a Cholesky
// factor of A, each pivot being among the rows least explained so far, and D is
// the diagonal of A − L·Lᵀ. If what that leaves is mostly a noise term σ²·I, L is
// taken again from A − σ²·I. It suits dense matrices whose eigenvalues fall
// quickly, such as kernel matrices, and stores n·rank numbers.
//
// With rank 0 it chooses: it adds columns while they reduce D by enough to pay
// for themselves, up to n/7 and 12√n. It also stops early once nothing but noise
// or rounding is left; see [Preconditioner.Rank].
func PivotedCholesky(a Matrix, rank int) (*Preconditioner, error) {
	if rank < 0 {
		return nil, fmt.Errorf("precond: %w: the rank is %d, which is negative", flex.ErrInvalid, rank)
	}
	p, err := pivot(a, rank)
	if err != nil {
		return nil, err
	}
	return p.finish(), nil
}

func pivot(a Matrix, rank int) (*pivoting, error) {
	inv, err := diagonalOf(a)
	if err != nil {
		return nil, err
	}
	for i, d := range inv {
		inv[i] = 1 / d
	}
	start := func(noise float64) *pivoting {
		return &pivoting{a: a, inv: inv, left: slices.Repeat([]float64{1 - noise}, len(inv)), noise: noise}
	}
	p := start(0)
	noise := p.guessNoise(rank)
	if err := p.grow(rank, mostlyNoise*noise); err != nil {
		return nil, err
	}
	if noise > 0 && p.unexplained() < mostlyNoise*noise {
		// If this breaks down, the guess was too high.
		if k := start(noise); k.grow(rank, 0) == nil && len(k.pivots) > 0 {
			return k, nil
		}
	}
	return p, nil
}

func (p *pivoting) finish() *Preconditioner {
	m := &Preconditioner{n: len(p.inv), name: "pivchol", rank: len(p.pivots)}
	if p.noise > 0 {
		m.apply = newWoodbury(p).apply
	} else {
		m.apply = newLowRank(p).apply
	}
	return m
}

// A pivoting is a factorisation under way.
type pivoting struct {
	a       Matrix
	inv     []float64 // the reciprocals of A's diagonal
	left    []float64 // the diagonal of A − L·Lᵀ as a share of A's; zero at a pivot
	columns [][]float64
	pivots  []int
	noise   float64 // the share of A's diagonal that is set apart
}

// rounding is the share of a diagonal entry that cancellation makes meaningless.
const rounding = 1e-13

// extend adds up to count columns, a batch at a time so that each batch reads L once.
func (p *pivoting) extend(count int) error {
	for free := mem.Vectors(count, len(p.inv)); len(free) > 0; {
		b := p.nextBatch(min(len(free), batchSize))
		if len(b.pivots) == 0 {
			break
		}
		if err := p.complete(b, free[:len(b.pivots)]); err != nil {
			return err
		}
		free = free[len(b.pivots):]
	}
	return nil
}

// complete computes a batch's columns into cols, and appends them to L.
func (p *pivoting) complete(b batch, cols [][]float64) error {
	const block = 256 // rows: those of cols stay in the cache while L streams past
	n := len(p.inv)
	readRows(cols, p.a, b.pivots)
	par.Run(par.Func(func(piece int) {
		lo, hi := piece*block, min((piece+1)*block, n)
		simd.AddCombinations(cols, b.rows, p.columns, lo, hi)
		for j, col := range cols {
			simd.AddCombinations(cols[j:j+1], b.triangle[j], cols[:j], lo, hi)
			simd.Scale(col[lo:hi], 1/b.roots[j], col[lo:hi])
			left, inv := p.left[lo:hi], p.inv[lo:hi]
			for i, v := range col[lo:hi] {
				left[i] -= v * inv[i] * v
			}
		}
	}), (n+block-1)/block)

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
	switch least := slices.Min(p.left); {
	case least < -1e-3, p.noise > 0 && least < -p.noise/2: // far below zero is no rounding
		return fmt.Errorf("precond: %w: its Cholesky factorisation breaks down", flex.ErrNotPositiveDefinite)
	case math.IsNaN(least):
		return errNonFinite
	}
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

// mostRank is where the set-up and the larger factor come to cost what they save.
func (p *pivoting) mostRank() int {
	n := len(p.inv)
	return max(1, min(n/7, int(12*math.Sqrt(float64(n)))))
}

// grow takes the factor to the given rank. For rank 0 it grows by half at a
// time, until that gains too little or leaves less than enough.
func (p *pivoting) grow(rank int, enough float64) error {
	if rank > 0 {
		return p.extend(min(rank, len(p.inv)))
	}
	most := p.mostRank()
	for before := p.unexplained(); len(p.pivots) < most; {
		had := len(p.pivots)
		count := min(max(had/2, 16), most-had)
		if err := p.extend(count); err != nil || len(p.pivots) < had+count {
			return err
		}
		after := p.unexplained()
		if after > 0.85*before || after < enough {
			break
		}
		before = after
	}
	return nil
}
