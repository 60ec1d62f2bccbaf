package lowrank

import (
	"math"

	"github.com/flexquad/flexquad/internal/base/random"
	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/kernel/sweep"
)

// A Split is M = L·Lᵀ + S, where S is zero in the rows of the pivots and those
// rows of L form a triangle T. With the pivots first,
//
//	M = [T 0; B I]·[I 0; 0 S]·[T 0; B I]ᵀ
//
// so a solve needs no inverse of LᵀS⁻¹L, and is positive definite by its form.
type Split struct {
	columns  [][]float64
	pivots   []int
	triangle [][]float64    // T by rows
	inv      []float64      // a diagonal S⁻¹, and zero at the pivots
	rest     factor.Sampled // or any other S, whose solve is zero at the pivots and may be in place
	work     par.Pool[workspace]
}

type workspace struct {
	pass *sweep.Pass
	y, t []float64
	dst  [1][]float64
}

// borrow returns a workspace for a solve into dst, with a factor of rank k.
func borrow(pool *par.Pool[workspace], dst []float64, k int) *workspace {
	w := pool.Get()
	if w.pass == nil {
		w.pass, w.y, w.t = sweep.New(len(dst), 4, k), make([]float64, k), make([]float64, k)
	}
	w.dst[0] = dst
	return w
}

// With takes over the columns of a factorisation that has no noise, and returns M with S = rest.
func (p *Partial) With(rest factor.Sampled) *Split {
	return &Split{columns: p.columns, pivots: p.pivots, triangle: p.triangle(), rest: rest}
}

// triangle returns the rows of L at the pivots.
func (p *Partial) triangle() [][]float64 {
	k := len(p.pivots)
	rows, buf := make([][]float64, k), mem.Floats(k*(k+1)/2)
	for r := range rows {
		rows[r], buf = buf[:r+1], buf[r+1:]
	}
	for c, col := range p.columns {
		for r := c; r < k; r++ {
			rows[r][c] = col[p.pivots[r]]
		}
	}
	return rows
}

// newSplit is With for the diagonal of A − L·Lᵀ.
func newSplit(p *Partial) *Split {
	f := p.With(nil)
	f.inv = p.left
	for i, left := range p.left {
		f.inv[i] = 1 / max(left/p.inv[i], rounding*p.diag[i])
	}
	for _, at := range p.pivots {
		f.inv[at] = 0
	}
	return f
}

// Apply sets dst = M⁻¹·r. With a diagonal S it reads L from memory once: a block
// is still in the cache for its second use.
func (f *Split) Apply(dst, r []float64) {
	w := borrow(&f.work, dst, len(f.pivots))
	y, t := w.y, w.t
	for i, row := range f.triangle { // y = −T⁻¹·r
		y[i] = -(r[f.pivots[i]] + simd.Dot(row[:i], y)) / row[i]
	}
	w.pass.Scale(dst, 1, r)
	w.pass.Add(w.dst[:], y, f.columns)
	if f.rest == nil {
		w.pass.Mul(dst, f.inv, dst)
	} else {
		w.pass.Run()
		f.rest.Apply(dst, dst)
	}
	w.pass.Dots(t, f.columns, w.dst[:])
	w.pass.Run()
	simd.Axpy(t, 1, y)
	for i := len(t) - 1; i >= 0; i-- { // at the pivots, dst = −T⁻ᵀ·t
		z := -t[i] / f.triangle[i][i]
		simd.Axpy(t[:i], z, f.triangle[i])
		dst[f.pivots[i]] = z
	}
	f.work.Put(w)
}

// LogDet returns log det M.
func (f *Split) LogDet() (sum float64) {
	if f.rest != nil {
		sum = f.rest.LogDet()
	}
	for i, row := range f.triangle {
		sum += 2 * math.Log(row[i])
	}
	for _, inv := range f.inv {
		if inv != 0 {
			sum -= math.Log(inv)
		}
	}
	return sum
}

// Sample implements factor.Sampled.
func (f *Split) Sample(z []float64, signs random.Stream) {
	if f.rest != nil {
		f.rest.Sample(z, signs)
	}
	for i, inv := range f.inv {
		if z[i] = 0; inv != 0 {
			z[i] = signs.Sign(i) / math.Sqrt(inv)
		}
	}
	for k, column := range f.columns {
		simd.Axpy(z, signs.Sign(f.pivots[k]), column)
	}
}
