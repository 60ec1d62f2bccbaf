package symv

import (
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/kernel/tile"
)

// maxVectors is the most vectors that share one pass over the matrix. Beyond
// it the product is bound by arithmetic, and sharing gains nothing.
const maxVectors = 8

// A product is the workspace of one call, and the task that runs its pieces.
type product struct {
	m     *Matrix
	count int // of vectors
	dst   [maxVectors][]float64

	x      []float64 // the inputs, aligned and padded with zeros
	y      []float64 // the pieces' partial sums for each input
	dx, dy int       // the distances between two vectors in x and in y

	// An interleaved product reads the caller's vectors src, and copies them here
	// instead of to x. Each of its partial sums in y is eight numbers.
	src         [][]float64
	interleaved []float64
}

// Mul sets dst = A·x. Both have one element for each column.
func (m *Matrix) Mul(dst, x []float64) {
	p := borrowProduct(m, 1)
	p.dst[0] = dst
	copy(p.x, x)
	p.run()
	p.release()
}

// MulMany sets dst[k] = A·x[k], with several vectors in each pass over the matrix.
func (m *Matrix) MulMany(dst, x [][]float64) {
	for len(x) >= minBlocked && m.rows == m.cols {
		count := min(len(x), maxBlocked)
		mulBlocked(m, dst[:count], x[:count])
		dst, x = dst[count:], x[count:]
	}
	canInterleave := m.data == nil && simd.HasPanel8()
	for len(x) > 0 {
		count := min(len(x), maxVectors)
		p := borrowProduct(m, count)
		copy(p.dst[:count], dst)
		if canInterleave && count >= minInterleaved {
			p.runInterleaved(x[:count])
		} else {
			for k, v := range x[:count] {
				copy(p.x[k*p.dx:], v)
			}
			p.run()
		}
		p.release()
		dst, x = dst[count:], x[count:]
	}
}

// WorkspaceBytes returns about what the products with an n×n matrix allocate, if they take up to count vectors at once.
func WorkspaceBytes(n, count int) float64 {
	one := 8 * float64(newPartition(n, n).partials+2*mem.Stride(n))
	switch {
	case count == 1:
		return one
	case count < minBlocked:
		return (1 + maxVectors) * one
	}
	const threads = 2 // each has a band of its own, and more threads than this add little beside the matrix
	vectors := tile.RoundUp(min(count, maxBlocked), tile.Width[float64]())
	return (1+maxVectors)*one + 8*float64(n*vectors+threads*blockSize*(blockStride+vectors))
}

// borrowProduct returns one of m's workspaces, with room for count vectors.
func borrowProduct(m *Matrix, count int) *product {
	p := multiplierOf(m).products.Get()
	if p.m == nil || len(p.x) < count*p.dx {
		room := 1
		if count > 1 { // Grow once, and not whenever an iteration has one more column.
			room = maxVectors
			p.interleaved = mem.Floats(lanes * mem.Pad(m.cols))
		}
		p.m = m
		p.dx, p.dy = mem.Stride(m.cols), mem.Stride(m.multiplier.partition.partials)
		p.x, p.y = mem.Floats(room*p.dx), mem.Floats(room*p.dy)
	}
	p.count = count
	return p
}

// release gives the workspace back, with no reference to the caller's vectors.
func (p *product) release() {
	clear(p.dst[:p.count])
	p.m.multiplier.products.Put(p)
}

// run sets each dst to the product with its vector in p.x.
func (p *product) run() {
	m := p.m
	par.Run(p, len(m.multiplier.partition.pieces))
	if m.multiplier.partition.partials*p.count < minParallelMerge {
		p.merge(0, m.cols)
	} else {
		par.Run((*mergeTask)(p), p.spans())
	}
}

// Piece multiplies by piece i. It reads 8 bytes an entry from memory; x and the
// sums stay in the cache, as does a panel between its pairs of vectors.
func (p *product) Piece(i int) {
	m, t := p.m, &p.m.multiplier.partition.pieces[i]
	for k := range p.count {
		clear(p.y[k*p.dy:][t.rowAt:t.colSum(t.c1)])
	}
	for r := t.r0; r < t.r1; r += panelRows {
		if m.data == nil {
			stored := &m.panels[r/panelRows]
			c0 := max(t.c0, r)
			p.mulPanel(t, stored.a[c0-r:], stored.stride, r, c0, t.c1)
		} else if c0, c1 := p.mulEdges(t, r); c0 < c1 {
			p.mulPanel(t, m.data[r*m.stride+c0:], m.stride, r, c0, c1)
		}
	}
}

// mulPanel multiplies by the columns c0 up to c1 of the rows r to r+7, which are in a
// and belong to t. It takes the vectors two at a time.
func (p *product) mulPanel(t *piece, a []float64, stride, r, c0, c1 int) {
	for k := 0; k < p.count; k += 2 {
		x, y := p.x[k*p.dx+c0:], p.y[k*p.dy+t.colSum(c0):]
		xr, yr := p.x[k*p.dx+r:], p.y[k*p.dy+t.rowSum(r):]
		if k+1 < p.count {
			simd.Panel2(a, stride, c1-c0, x, y, xr, yr, p.dx, p.dy)
		} else {
			simd.Panel(a, stride, x[:c1-c0], y, (*[panelRows]float64)(xr), (*[panelRows]float64)(yr))
		}
	}
}

// mulEdges multiplies by what the kernel cannot take in rows r to r+7 of a wrapped matrix:
// the block on the diagonal, and the columns past the last multiple of 8. It
// returns the range of columns that remains.
func (p *product) mulEdges(t *piece, r int) (c0, c1 int) {
	m := p.m
	c0 = max(t.c0, r+panelRows)
	c1 = min(t.c1, m.cols&^(panelRows-1))
	for k := range p.count {
		x, y := p.x[k*p.dx:], p.y[k*p.dy:]
		xr, yr := (*[panelRows]float64)(x[r:]), (*[panelRows]float64)(y[t.rowSum(r):])
		if t.onDiagonal() {
			mulTriangle(m.data[r*m.stride+r:], m.stride, min(panelRows, m.rows-r), xr, yr)
		}
		for j := max(c0, c1); j < min(t.c1, m.cols); j++ {
			sum, xj := 0.0, x[j]
			for i := range panelRows {
				v := m.data[(r+i)*m.stride+j]
				yr[i] += v * xj
				sum += v * xr[i]
			}
			y[t.colSum(j)] += sum
		}
	}
	return c0, c1
}

// mulTriangle adds A·x to y, for a symmetric A of size n ≤ 8 given by its upper triangle.
func mulTriangle(a []float64, stride, n int, x, y *[8]float64) {
	for i := range n {
		row, xi := a[i*stride:][:n], x[i]
		sum := row[i] * xi
		for j := i + 1; j < len(row); j++ {
			sum += row[j] * x[j&7] // The mask only spares a bounds check.
			y[j&7] += row[j] * xi
		}
		y[i] += sum
	}
}

// These were chosen by measurement.
const (
	minParallelMerge = 32 << 10 // with fewer partial sums, one thread merges them
	mergeSpan        = 512      // the elements of a vector that a thread merges at a time
)

// spans returns the number of spans in a vector.
func (p *product) spans() int { return (p.m.cols + mergeSpan - 1) / mergeSpan }

// span returns the range of elements in span k.
func (p *product) span(k int) (lo, hi int) { return k * mergeSpan, min((k+1)*mergeSpan, p.m.cols) }

// A mergeTask adds up a product's partial sums, a span at a time.
type mergeTask product

func (t *mergeTask) Piece(span int) {
	p := (*product)(t)
	p.merge(p.span(span))
}

// merge sets the elements lo up to hi of each dst to the diagonal's part plus the partial sums.
func (p *product) merge(lo, hi int) {
	m := p.m
	diagEnd := max(lo, min(hi, len(m.diag))) // A wrapped matrix's diagonal is in the partial sums.
	for k, dst := range p.dst[:p.count] {
		if lo < diagEnd {
			simd.Mul(dst[lo:diagEnd], m.diag[lo:], p.x[k*p.dx+lo:])
		}
		clear(dst[diagEnd:hi])
		m.multiplier.partition.addSums(dst[lo:], p.y[k*p.dy:], lo, hi, 1)
	}
}
