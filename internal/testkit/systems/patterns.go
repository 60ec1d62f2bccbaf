package systems

import (
	"math/rand/v2"

	"github.com/flexquad/flexquad/internal/matrix/csr"
)

// Table returns a rows×cols array with about perRow small integers in each row, and zeros elsewhere.
func Table(rng *rand.Rand, rows, cols int, perRow float64) [][]float64 {
	a := make([][]float64, rows)
	for i := range a {
		a[i] = make([]float64, cols)
		for j := range cols {
			if rng.Float64()*float64(cols) < perRow {
				magnitude := 1 + rng.IntN(4)
				sign := 1 - 2*rng.IntN(2)
				a[i][j] = float64(sign * magnitude)
			}
		}
	}
	return a
}

// Graph returns a symmetric Table whose diagonal dominates.
func Graph(rng *rand.Rand, n int, perRow float64) [][]float64 {
	a := Table(rng, n, n, perRow)
	for i, row := range a {
		row[i] = 1
		for j, v := range row[:i] {
			a[j][i] = v
			row[i] += v * v
			a[j][j] += v * v
		}
	}
	return a
}

// Compress returns the entries of a that are not zero.
func Compress(a [][]float64) *csr.Matrix {
	m := &csr.Matrix{Pattern: csr.Pattern{Rows: len(a), Cols: len(a[0]), Ptr: []int32{0}}}
	for _, row := range a {
		for j, v := range row {
			if v != 0 {
				m.Col = append(m.Col, int32(j))
				m.Val = append(m.Val, v)
			}
		}
		m.Ptr = append(m.Ptr, int32(len(m.Col)))
	}
	return m
}

// Expand is the inverse of Compress.
func Expand(m *csr.Matrix) [][]float64 {
	a := make([][]float64, m.Rows)
	for i := range a {
		a[i] = make([]float64, m.Cols)
		cols, vals := m.Row(i)
		for k, j := range cols {
			a[i][j] += vals[k]
		}
	}
	return a
}

// Eliminate returns the rows below the diagonal in each column of the Cholesky
// factor of a, taken in the given order. It forms every clique, as the textbook does.
func Eliminate(a [][]float64, order []int32) (below [][]int32) {
	n := len(a)
	filled := make([]bool, n*n)
	for j := range n {
		var rows []int32
		for i := j + 1; i < n; i++ {
			if filled[j*n+i] || a[order[i]][order[j]] != 0 {
				rows = append(rows, int32(i))
			}
		}
		for k, p := range rows {
			for _, q := range rows[k:] {
				filled[int(p)*n+int(q)] = true
			}
		}
		below = append(below, rows)
	}
	return below
}

// Order returns a random permutation, or the identity if rng is nil.
func Order(rng *rand.Rand, n int) []int32 {
	order := make([]int32, n)
	for i := range order {
		order[i] = int32(i)
	}
	if rng != nil {
		rng.Shuffle(n, func(i, j int) { order[i], order[j] = order[j], order[i] })
	}
	return order
}
