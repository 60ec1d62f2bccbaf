package lowrank

import (
	"math"

	"github.com/flexquad/flexquad/internal/base/random"
	"github.com/flexquad/flexquad/internal/factor"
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
	inv      []float64      // S⁻¹ if S is diagonal, with zeros at the pivots
	rest     factor.Sampled // S otherwise
	work     par.Pool[workspace]
}

// A workspace serves one solve with a Split or a woodbury.
type workspace struct {
	pass *sweep.Pass
	y, t []float64    // each has an element for each column of L
	dst  [1][]float64 // the caller's dst, as the list that a pass takes
}

// borrow returns a workspace for a solve into dst, with a factor of the given rank.
func borrow(pool *par.Pool[workspace], dst []float64, rank int) *workspace {
	const maxOperations = 4 // in one pass
	w := pool.Get()
	if w.pass == nil {
		w.pass = sweep.New(len(dst), maxOperations, rank)
		w.y = make([]float64, rank)
		w.t = make([]float64, rank)
	}
	w.dst[0] = dst
	return w
}

// With takes over the columns of a factorisation that has no noise, and returns M with
// S = rest. A solve with rest must give zero at the pivots, and work in place.
func (p *Partial) With(rest factor.Sampled) *Split {
	return &Split{columns: p.columns, pivots: p.pivots, triangle: p.triangle(), rest: rest}
}

// newSplit is With for an S that is the diagonal of A − L·Lᵀ.
func newSplit(p *Partial) *Split {
	f := p.With(nil)
	f.inv = p.residual
	for i, r := range p.residual {
		f.inv[i] = 1 / max(r/p.invUnit[i], rounding*p.diag[i])
	}
	for _, i := range p.pivots {
		f.inv[i] = 0
	}
	return f
}

// Apply sets dst = M⁻¹·r. With a diagonal S it reads L from memory once, since a
// block of rows is still in the cache for its second use.
func (f *Split) Apply(dst, r []float64) {
	w := borrow(&f.work, dst, len(f.pivots))
	y, t := w.y, w.t

	// y = −T⁻¹·r, taking r at the pivots.
	for i, row := range f.triangle {
		y[i] = -(r[f.pivots[i]] + simd.Dot(row[:i], y)) / row[i]
	}

	// dst = S⁻¹·(r + B·y) away from the pivots, and t = Bᵀ·dst + y.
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

	// dst = −T⁻ᵀ·t at the pivots.
	for i := len(t) - 1; i >= 0; i-- {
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
		z[i] = 0
		if inv != 0 {
			z[i] = signs.Sign(i) / math.Sqrt(inv)
		}
	}
	for k, column := range f.columns {
		simd.Axpy(z, signs.Sign(f.pivots[k]), column)
	}
}
