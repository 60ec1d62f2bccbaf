package symv

import (
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/simd"
)

// maxVectors is the most vectors that share one pass over the matrix. Beyond
// it the product is bound by arithmetic, and sharing gains nothing.
const maxVectors = 8

// A product is the workspace of one call, and the task that runs its pieces.
type product struct {
	m      *Matrix
	dst    [maxVectors][]float64
	count  int
	x      []float64 // the inputs, aligned and padded with zeros, dx apart
	y      []float64 // the pieces' sums for each input, dy apart
	dx, dy int

	// For an interleaved product, in which each of y's sums is eight numbers.
	src         [][]float64
	interleaved []float64
}

// Mul sets dst = A·x. Both have one element for each column.
func (m *Matrix) Mul(dst, x []float64) {
	p := m.begin(1)
	p.dst[0] = dst
	copy(p.x, x)
	p.run()
}

// MulMany sets dst[k] = A·x[k], several to a pass.
func (m *Matrix) MulMany(dst, x [][]float64) {
	for len(x) >= wideFrom && m.rows == m.cols {
		count := min(len(x), wideMost)
		m.mulWide(dst[:count], x[:count])
		dst, x = dst[count:], x[count:]
	}
	for len(x) > 0 {
		p := m.begin(min(len(x), maxVectors))
		batch := x[:copy(p.dst[:p.count], dst)]
		dst, x = dst[len(batch):], x[len(batch):]
		if len(batch) >= interleaveFrom && m.data == nil && simd.HasPanel8() {
			p.runInterleaved(batch)
			continue
		}
		for k, v := range batch {
			copy(p.x[k*p.dx:], v)
		}
		p.run()
	}
}

func (m *Matrix) begin(count int) *product {
	p := m.products.Get()
	if p.m == nil || len(p.x) < count*p.dx {
		room := count
		if count > 1 { // grow once, not whenever an iteration has one more column
			room, p.interleaved = maxVectors, mem.Floats(8*mem.Pad(m.cols))
		}
		p.m, p.dx, p.dy = m, mem.Stride(m.cols), mem.Stride(m.partials)
		p.x, p.y = mem.Floats(room*p.dx), mem.Floats(room*p.dy)
	}
	p.count = count
	return p
}

func (p *product) run() {
	m := p.m
	par.Run(p, len(m.pieces))
	if m.partials*p.count < mergeAlone {
		p.merge(0, m.cols)
	} else {
		par.Run((*merger)(p), (m.cols+mergeSpan-1)/mergeSpan)
	}
	clear(p.dst[:p.count])
	m.products.Put(p)
}

// Piece multiplies by piece i. It reads 8 bytes an entry from memory; x and the
// sums stay in the cache, as does a panel between its pairs of vectors.
func (p *product) Piece(i int) {
	m, t := p.m, &p.m.pieces[i]
	for k := range p.count {
		clear(p.y[k*p.dy+t.rowAt : k*p.dy+t.colAt+t.c1-t.c0])
	}
	for r := t.r0; r < t.r1; r += 8 {
		c0, c1 := max(t.c0, r), t.c1
		var a []float64
		var stride int
		if m.data == nil {
			a, stride = m.panels[r/8].a[c0-r:], m.panels[r/8].stride
		} else {
			if c0, c1 = p.edges(t, r); c0 >= c1 {
				continue
			}
			a, stride = m.data[r*m.stride+c0:], m.stride
		}
		x, y, xr, yr := c0, t.colAt+c0-t.c0, r, t.rowAt+r-t.r0
		for k := p.count; k > 0; k -= 2 {
			if k == 1 {
				simd.Panel(a, stride, p.x[x:][:c1-c0], p.y[y:], (*[8]float64)(p.x[xr:]), (*[8]float64)(p.y[yr:]))
				break
			}
			simd.Panel2(a, stride, c1-c0, p.x[x:], p.y[y:], p.x[xr:], p.y[yr:], p.dx, p.dy)
			x, y, xr, yr = x+2*p.dx, y+2*p.dy, xr+2*p.dx, yr+2*p.dy
		}
	}
}

// edges handles what the kernel cannot in rows r to r+7 of a wrapped matrix:
// the block on the diagonal, and columns past the last multiple of 8. It
// returns the columns that remain.
func (p *product) edges(t *piece, r int) (c0, c1 int) {
	m := p.m
	c0, c1 = max(t.c0, r+8), min(t.c1, m.cols&^7)
	for k := range p.count {
		x, y := p.x[k*p.dx:], p.y[k*p.dy:]
		xr, yr := (*[8]float64)(x[r:]), (*[8]float64)(y[t.rowAt+r-t.r0:])
		if t.c0 == t.r0 {
			triangle(m.data[r*m.stride+r:], m.stride, min(8, m.rows-r), xr, yr)
		}
		for j := max(c0, c1); j < min(t.c1, m.cols); j++ {
			sum, xj := 0.0, x[j]
			for i := range 8 {
				v := m.data[(r+i)*m.stride+j]
				yr[i] += v * xj
				sum += v * xr[i]
			}
			y[t.colAt+j-t.c0] += sum
		}
	}
	return c0, c1
}

// triangle adds A·x to y, for a symmetric A of size n ≤ 8 given by its upper triangle.
func triangle(a []float64, stride, n int, x, y *[8]float64) {
	for i := range n {
		row, xi := a[i*stride:][:n], x[i]
		sum := row[i] * xi
		for j := i + 1; j < len(row); j++ {
			sum += row[j] * x[j&7]
			y[j&7] += row[j] * xi
		}
		y[i] += sum
	}
}

const (
	mergeAlone = 32 << 10 // sums below which one thread merges
	mergeSpan  = 512      // elements of dst in one piece of a merge
)

// A merger is the task that adds up a product's sums.
type merger product

func (g *merger) Piece(i int) {
	(*product)(g).merge(i*mergeSpan, min((i+1)*mergeSpan, g.m.cols))
}

// merge sets elements lo to hi of each dst.
func (p *product) merge(lo, hi int) {
	m := p.m
	for k, dst := range p.dst[:p.count] {
		mid := max(lo, min(hi, len(m.diag)))
		if lo < mid {
			simd.Mul(dst[lo:mid], m.diag[lo:], p.x[k*p.dx+lo:])
		}
		clear(dst[mid:hi])
		m.addPieces(dst[lo:], p.y[k*p.dy:], lo, hi, 1)
	}
}

// addPieces adds to dst the pieces' sums y for the elements lo to hi, each of which
// is so many numbers wide.
func (m *Matrix) addPieces(dst, y []float64, lo, hi, width int) {
	for i := range m.pieces {
		t := &m.pieces[i]
		if a, b := max(lo, t.c0), min(hi, t.c1); a < b {
			simd.Axpy(dst[width*(a-lo):width*(b-lo)], 1, y[width*(t.colAt+a-t.c0):])
		}
		if a, b := max(lo, t.r0), min(hi, t.r1); a < b && t.c0 != t.r0 {
			simd.Axpy(dst[width*(a-lo):width*(b-lo)], 1, y[width*(t.rowAt+a-t.r0):])
		}
	}
}
