// Package vecchia builds a sparse factor of the inverse, A⁻¹ ≈ GᵀG, by Vecchia's
// approximation (Schäfer, Katzfuss and Owhadi, arXiv:2004.14455). It takes the rows
// in a random order. Row i of G regresses unknown i on the earlier ones that are
// most correlated with it, so it needs entries only, and no coordinates.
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
	return float64(n) * (float64(neighbours+1)*32 + 8*float64(rank) + 64)
}

// New returns the factor of A − L·Lᵀ over the rows that are not L's pivots
// (arXiv:2603.05709), or that of A if low is nil.
func New(budget resource.Budget, a entries.Matrix, diag []float64, neighbours *csr.Pattern, low *lowrank.Partial) (*Factor, error) {
	n, s := len(diag), newSchur(a, diag, low)
	g := &csr.Matrix{Pattern: csr.Pattern{Rows: n, Cols: n, Ptr: mem.Indices(n + 1), Col: mem.Indices(len(neighbours.Col) + n)[:0]}}
	for i := range n {
		if !s.pivot[i] {
			for _, j := range neighbours.Columns(i) {
				if !s.pivot[j] {
					g.Col = append(g.Col, j)
				}
			}
			g.Col = append(g.Col, int32(i))
		}
		g.Ptr[i+1] = int32(len(g.Col))
	}
	g.Val = mem.Floats(len(g.Col))

	const band = 64
	errs := make([]error, (n+band-1)/band)
	var regressions par.Pool[regression]
	entries.Runner(a)(par.Func(func(piece int) {
		r := regressions.Get()
		defer regressions.Put(r)
		for i := piece * band; i < min((piece+1)*band, n) && errs[piece] == nil; i++ {
			if errs[piece] = budget.Stopped(); errs[piece] == nil && !s.pivot[i] {
				rows, coef := g.Row(i)
				errs[piece] = r.solve(coef, s, rows)
			}
		}
	}), len(errs))
	if err := cmp.Or(errs...); err != nil {
		return nil, err
	}
	f := &Factor{g: g, transposed: g.Transpose()}
	for i := range n {
		if !s.pivot[i] {
			f.logDet -= 2 * math.Log(g.Val[g.Ptr[i+1]-1])
		}
	}
	return f, nil
}

// LogDet returns log det M.
func (f *Factor) LogDet() float64 { return f.logDet }

// Sample implements factor.Sampled, by solving G·z = w in the order of the turns.
func (f *Factor) Sample(z []float64, signs random.Stream) {
	order := make([]int, len(z))
	for i, turn := range turns(len(z)) {
		order[int(turn)] = i
	}
	clear(z)
	for _, i := range order {
		if cols, vals := f.g.Row(i); len(cols) > 0 {
			f.g.MulRows(z, z, i, i+1)
			z[i] = (signs.Sign(i) - z[i]) / vals[len(vals)-1]
		}
	}
}

// A product is the task of multiplying by G or its transpose.
type product struct {
	m       *csr.Matrix
	dst, x  []float64
	between []float64
}

const productRows = 256

func (p *product) Piece(k int) {
	p.m.MulRows(p.dst, p.x, k*productRows, min((k+1)*productRows, len(p.dst)))
}

// Apply sets dst = M⁻¹·r. dst may be r.
func (f *Factor) Apply(dst, r []float64) {
	p, pieces := f.products.Get(), (len(r)+productRows-1)/productRows
	p.between = mem.Resize(p.between, len(r))
	p.m, p.dst, p.x = f.g, p.between, r
	par.Run(p, pieces)
	p.m, p.dst, p.x = f.transposed, dst, p.between
	par.Run(p, pieces)
	p.dst = nil
	f.products.Put(p)
}
