package lowrank

import (
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/kernel/tile"
)

const (
	batchSize = 48
	poolSize  = 192
	// A pivot is at least this share of the largest, which bounds the growth of errors.
	threshold = 0.01
)

// A batch is the next pivots, and the rows of L at them.
type batch struct {
	pivots    []int
	rows      []float64 // left of the diagonal, stride apart and padded with rows of zeros
	stride    int
	roots     []float64 // on the diagonal
	triangles []tile.Triangle[float64]
}

// add appends a pivot, given its row of L as far as the diagonal.
func (b *batch) add(pivot int, row []float64, root float64) {
	j := len(b.pivots)
	if j%tile.Rows == 0 {
		b.triangles = append(b.triangles, tile.Triangle[float64]{})
	}
	u, r := &b.triangles[j/tile.Rows], j%tile.Rows
	for c, v := range row[len(row)-r:] {
		u[c*tile.Rows+r] = v
	}
	u[r*tile.Rows+r] = 1 / root
	copy(b.rows[j*b.stride:], row)
	b.pivots, b.roots = append(b.pivots, pivot), append(b.roots, root)
}

// candidates returns the row least explained, and others spread over the rows
// in proportion to what is left of them. The worst rows alone would be
// neighbours, which explain each other.
func (p *Partial) candidates() []int {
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
func (p *Partial) nextBatch(count int) (b batch) {
	pool := p.candidates()
	m, k := len(pool), len(p.columns)
	rows, left := mem.Vectors(m, k+count), make([]float64, m)
	const band = 32
	par.Run(par.Func(func(piece int) {
		for c := piece * band; c < min((piece+1)*band, k); c++ {
			for r, i := range pool {
				rows[r][c] = p.columns[c][i]
			}
		}
	}), (k+band-1)/band)
	b.stride = mem.Stride(k + count)
	b.rows = mem.Floats(mem.Pad(count) * b.stride)
	for r, i := range pool {
		left[r] = p.left[i]
	}
	least := max(threshold*left[0], 10*rounding*p.diag[pool[0]]*p.inv[pool[0]], p.noise/4)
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
		b.add(at, row, root)
	}
	return b
}
