package reference

import (
	"math"
	"math/big"
	"slices"
)

// A Bounded is a small problem: to minimise ½xᵀAx − bᵀx within bounds, and on the equalities Equal[k]·x = EqualTo[k].
type Bounded struct {
	A            [][]float64
	B            []float64
	Lower, Upper []float64
	Equal        [][]float64
	EqualTo      []float64
}

// ByEveryFace returns a minimiser and the minimum, from the best stationary point of every face, in exact arithmetic.
// It returns nil if no such point meets the constraints. A must be semidefinite, and if it is singular, every bound must be finite.
func (p *Bounded) ByEveryFace() (x []float64, minimum float64) {
	var best *big.Rat
	held := make([]float64, len(p.B)) // each unknown's bound, or NaN if it is free
	var try func(i int)
	try = func(i int) {
		if i < len(held) {
			for _, value := range slices.Compact([]float64{p.Lower[i], p.Upper[i], math.NaN()}) {
				held[i] = value
				if !math.IsInf(value, 0) {
					try(i + 1)
				}
			}
			return
		}
		point := p.stationaryPoint(held)
		if point == nil || !p.isWithinBounds(point) {
			return
		}
		if value := p.objective(point); best == nil || value.Cmp(best) < 0 {
			best, x = value, rounded(point)
		}
	}
	try(0)
	if best != nil {
		minimum, _ = best.Float64()
	}
	return x, minimum
}

func exact(v float64) *big.Rat { return new(big.Rat).SetFloat64(v) }

func rounded(point []*big.Rat) (x []float64) {
	for _, v := range point {
		nearest, _ := v.Float64()
		x = append(x, nearest)
	}
	return x
}

func (p *Bounded) isWithinBounds(x []*big.Rat) bool {
	for i, v := range x {
		below := !math.IsInf(p.Lower[i], 0) && v.Cmp(exact(p.Lower[i])) < 0
		above := !math.IsInf(p.Upper[i], 0) && v.Cmp(exact(p.Upper[i])) > 0
		if below || above {
			return false
		}
	}
	return true
}

func (p *Bounded) objective(x []*big.Rat) *big.Rat {
	sum := new(big.Rat)
	for i, row := range p.A {
		slope := exact(-p.B[i])
		for j, entry := range row {
			slope.Add(slope, new(big.Rat).Mul(exact(entry/2), x[j]))
		}
		sum.Add(sum, slope.Mul(slope, x[i]))
	}
	return sum
}

// stationaryPoint returns one on a face, or nil if there is none.
func (p *Bounded) stationaryPoint(held []float64) []*big.Rat {
	n, m := len(held), len(p.Equal)
	var rows [][]float64 // in x, the multipliers and the right-hand side
	for i, value := range held {
		row := make([]float64, n+m+1)
		if math.IsNaN(value) {
			copy(row, p.A[i])
			for k := range m {
				row[n+k] = p.Equal[k][i]
			}
			value = p.B[i]
		} else {
			row[i] = 1
		}
		row[n+m] = value
		rows = append(rows, row)
	}
	for k, row := range p.Equal {
		rows = append(rows, slices.Concat(row, make([]float64, m), p.EqualTo[k:k+1]))
	}
	if solution := solveExactly(rows); solution != nil {
		return solution[:n]
	}
	return nil
}

// solveExactly returns a solution of a square system whose last column is its right-hand side, or nil if there is none.
func solveExactly(system [][]float64) []*big.Rat {
	n := len(system)
	rows := make([][]*big.Rat, n)
	solution := make([]*big.Rat, n)
	for i, row := range system {
		solution[i] = new(big.Rat)
		for _, v := range row {
			rows[i] = append(rows[i], exact(v))
		}
	}
	var pivotColumns []int
	for j := range n + 1 {
		rank := len(pivotColumns)
		at := slices.IndexFunc(rows[rank:], func(row []*big.Rat) bool { return row[j].Sign() != 0 })
		switch {
		case at < 0:
			continue
		case j == n:
			return nil
		}
		rows[rank], rows[rank+at] = rows[rank+at], rows[rank]
		eliminate(rows, rank, j)
		pivotColumns = append(pivotColumns, j)
	}
	for i, j := range pivotColumns {
		solution[j].Quo(rows[i][n], rows[i][j])
	}
	return solution
}

// eliminate clears column j in every row but the pivot's.
func eliminate(rows [][]*big.Rat, pivot, j int) {
	for i, row := range rows {
		if i == pivot || row[j].Sign() == 0 {
			continue
		}
		multiple := new(big.Rat).Quo(row[j], rows[pivot][j])
		for k, v := range rows[pivot] {
			if v.Sign() != 0 {
				row[k].Sub(row[k], new(big.Rat).Mul(multiple, v))
			}
		}
	}
}
