package precond

import (
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/simd"
)

const (
	batchSize = 32
	poolSize  = 192
	// A pivot is at least this share of the largest, which bounds the growth of errors.
	threshold = 0.01
)

// A batch is the next pivots, and the rows of L at them with their signs changed.
type batch struct {
	pivots   []int
	rows     []float64   // in the columns that L has so far
	triangle [][]float64 // in the batch's own, left of the diagonal
	roots    []float64   // on the diagonal, with its true sign
}

// candidates returns the row least explained, and others spread over the rows
// in proportion to what is left of them. The worst rows alone would be
// neighbours, which explain each other.
func (p *pivoting) candidates() []int {
	worst, total := 0, 0.0
	for i, v := range p.left {
		if total += max(v, 0); v > p.left[worst] {
			worst = i
		}
	}
	_, phase := math.Modf(float64(len(p.pivots)+1) * math.Phi)
	pool, gap := []int{worst}, total/float64(poolSize-1)
	due := phase * gap
	for i, v := range p.left {
		if due -= max(v, 0); due < 0 {
			if due = gap + math.Mod(due, gap); i != worst {
				pool = append(pool, i)
			}
		}
	}
	return pool
}

// nextBatch takes up to count pivots from the candidates, by factorising the part
// of A − L·Lᵀ among them, the least explained first.
func (p *pivoting) nextBatch(count int) (b batch) {
	pool := p.candidates()
	m, k := len(pool), len(p.columns)
	rows, left := mem.Vectors(m, k+count), make([]float64, m)
	for c, col := range p.columns {
		for r, i := range pool {
			rows[r][c] = col[i]
		}
	}
	for r, i := range pool {
		left[r] = p.left[i]
	}
	least := max(threshold*left[0], 10*rounding, p.noise/4)
	for c := k; c < k+count; c++ {
		best := slices.Index(left, slices.Max(left))
		if best < 0 || left[best] < least { // a NaN is found again in the batch's columns
			break
		}
		at, row := pool[best], rows[best][:c]
		root := math.Sqrt(left[best]) / math.Sqrt(p.inv[at])
		left[best] = 0
		for r, i := range pool {
			if left[r] >= least {
				v := (p.a.At(at, i) - simd.Dot(row, rows[r])) / root
				rows[r][c], left[r] = v, left[r]-v*p.inv[i]*v
			}
		}
		simd.Scale(row, -1, row)
		b.pivots, b.roots = append(b.pivots, at), append(b.roots, root)
		b.rows, b.triangle = append(b.rows, row[:k]...), append(b.triangle, row[k:])
	}
	return b
}
