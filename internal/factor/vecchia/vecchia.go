// Package vecchia builds a sparse factor of the inverse, A⁻¹ ≈ GᵀG, by Vecchia's
// approximation (Schäfer, Katzfuss and Owhadi, arXiv:2004.14455). It takes the rows
// in a random order. Row i of G regresses unknown i on the earlier ones that are
// most correlated with it, so it needs entries only, and no coordinates.
//
// G is stored in compressed rows, in A's own numbering, with each row's diagonal entry
// last. It is triangular only in the random order. Its transpose is stored too, so
// that both products can be shared among threads by rows.
package vecchia

import (
	"cmp"
	"math"

	"github.com/flexquad/flexquad/internal/base/random"
	"github.com/flexquad/flexquad/internal/factor/lowrank"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/resource"
)

// A Factor is M⁻¹ = GᵀG.
type Factor struct {
	g, transposed *csr.Matrix
	logDet        float64
	products      par.Pool[product]
}

// Bytes returns the size of a factor and of its set-up, which may follow a low rank.
func Bytes(n, neighbours, rank int) float64 {
	const (
		entryBytes  = 32 // in G, its transpose and the pattern of neighbours
		vectorBytes = 64 // for each row
	)
	return float64(n) * (float64(neighbours+1)*entryBytes + 8*float64(rank) + vectorBytes)
}

// New returns the factor of A − L·Lᵀ over the rows that are not L's pivots
// (arXiv:2603.05709), or that of A if low is nil.
func New(budget resource.Budget, a entries.Matrix, diag []float64, neighbours *csr.Pattern, low *lowrank.Partial) (*Factor, error) {
	s := newSchur(a, diag, low)
	g := &csr.Matrix{Pattern: patternOf(neighbours, s.isPivot)}
	g.Val = mem.Floats(len(g.Col))
	if err := regressRows(budget, g, s); err != nil {
		return nil, err
	}
	f := &Factor{g: g, transposed: g.Transpose()}
	for i, isPivot := range s.isPivot {
		if !isPivot {
			diagonal := g.Val[g.Ptr[i+1]-1]
			f.logDet -= 2 * math.Log(diagonal)
		}
	}
	return f, nil
}

// patternOf returns G's pattern. A row has its neighbours and then itself, and the
// rows and columns of the pivots are empty.
func patternOf(neighbours *csr.Pattern, isPivot []bool) csr.Pattern {
	n := neighbours.Rows
	p := csr.Pattern{Rows: n, Cols: n, Ptr: mem.Indices(n + 1), Col: mem.Indices(len(neighbours.Col) + n)[:0]}
	for i := range n {
		if !isPivot[i] {
			for _, j := range neighbours.Columns(i) {
				if !isPivot[j] {
					p.Col = append(p.Col, j)
				}
			}
			p.Col = append(p.Col, int32(i))
		}
		p.Ptr[i+1] = int32(len(p.Col))
	}
	return p
}

// regressRows computes G's values. The error is that of the first row that fails.
func regressRows(budget resource.Budget, g *csr.Matrix, s *schur) error {
	const pieceRows = 64
	var regressions par.Pool[regression]
	regress := func(lo, hi int) error {
		r := regressions.Get()
		defer regressions.Put(r)
		for i := lo; i < hi; i++ {
			if err := budget.Stopped(); err != nil {
				return err
			}
			if s.isPivot[i] {
				continue
			}
			rows, coef := g.Row(i)
			if err := r.solve(coef, s, rows); err != nil {
				return err
			}
		}
		return nil
	}
	errs := make([]error, (g.Rows+pieceRows-1)/pieceRows)
	run := entries.Runner(s.a)
	run(par.Func(func(k int) { errs[k] = regress(k*pieceRows, min((k+1)*pieceRows, g.Rows)) }), len(errs))
	return cmp.Or(errs...)
}

// LogDet returns log det M.
func (f *Factor) LogDet() float64 { return f.logDet }

// Sample implements factor.Sampled. It solves G·z = w in the random order, where G is triangular.
func (f *Factor) Sample(z []float64, signs random.Stream) {
	order := make([]int, len(z))
	for i, place := range randomPlaces(len(z)) {
		order[int(place)] = i
	}
	clear(z)
	for _, i := range order {
		if cols, vals := f.g.Row(i); len(cols) > 0 {
			f.g.MulRows(z, z, i, i+1) // z[i] is still zero, so this sums the neighbours' terms.
			z[i] = (signs.Sign(i) - z[i]) / vals[len(vals)-1]
		}
	}
}

// Apply sets dst = M⁻¹·r. dst may be r.
func (f *Factor) Apply(dst, r []float64) {
	p := f.products.Get()
	p.between = mem.Resize(p.between, len(r))
	p.multiply(p.between, f.g, r)
	p.multiply(dst, f.transposed, p.between)
	f.products.Put(p)
}

// A product is the task of multiplying by G or its transpose.
type product struct {
	m       *csr.Matrix
	dst, x  []float64
	between []float64 // holds G·r
}

// productRows is the rows in a piece of a product.
const productRows = 256

// multiply sets dst = m·x.
func (p *product) multiply(dst []float64, m *csr.Matrix, x []float64) {
	p.m = m
	p.dst, p.x = dst, x
	par.Run(p, (len(dst)+productRows-1)/productRows)
	p.dst, p.x = nil, nil
}

func (p *product) Piece(k int) {
	p.m.MulRows(p.dst, p.x, k*productRows, min((k+1)*productRows, len(p.dst)))
}
