package densechol

import (
	"slices"

	"github.com/flexquad/flexquad/internal/factor/front"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/tile"
	"github.com/flexquad/flexquad/internal/resource"
)

// An Inverse is all of M⁻¹.
type Inverse struct {
	z     front.Square // (UᵀU)⁻¹
	scale []float64
}

// Inverse returns M⁻¹, for twice the work of the factorisation.
func (l *Root) Inverse(budget resource.Budget) (*Inverse, error) {
	z := front.Square{N: l.u.Columns}
	if err := budget.Afford(z.Bytes()+front.InversionBytes(z.N), "the inverse", "its diagonal alone needs far less"); err != nil {
		return nil, err
	}
	z.Data = mem.Uncleared[float64](z.Size())
	var inversion front.Inversion
	inversion.Reserve(z.N)
	if err := inversion.Run(&l.u, 0, z, true, budget.Stopped); err != nil {
		return nil, err
	}
	return &Inverse{z: z, scale: l.scale}, nil
}

// Entry returns entry (i,j), which is always stored.
func (v *Inverse) Entry(i, j int) (value float64, stored bool) {
	return v.z.At(i, j)[0] * (v.scale[i] * v.scale[j]), true
}

// InverseDiagonal returns the diagonal of M⁻¹, for the work of the factorisation. It is
// the squared lengths of the columns of L⁻¹, which are formed a block at a time.
func (l *Root) InverseDiagonal(budget resource.Budget) ([]float64, error) {
	n := l.Dim()
	vectors := 1 + tile.RoundUp(min(n, solveBlock), tile.Width[float64]())
	if err := budget.Afford(8*float64(vectors)*float64(l.u.Columns), "the inverse's diagonal", "a solve gives one entry"); err != nil {
		return nil, err
	}
	diag := make([]float64, n)
	s := &solve[float64]{u: &l.u}
	for first := 0; first < n; first += solveBlock {
		own := diag[first:min(first+solveBlock, n)]
		if err := s.solveForUnits(budget, first, len(own)); err != nil {
			return nil, err
		}
		par.Ranges(len(own), tile.Width[float64](), func(lo, hi int) {
			x, width := s.x.Panel(lo / tile.Width[float64]())
			sumSquares(own[lo:hi], x[(first+lo)*width:], width)
		})
	}
	for i, scale := range l.scale {
		diag[i] *= scale * scale
	}
	return diag, nil
}

// solveForUnits sets x to so many columns of U⁻ᵀ from first on, which starts a block. It
// is forward, without the earlier rows, which are zero.
func (s *solve[T]) solveForUnits(budget resource.Budget, first, count int) error {
	var empty [solveBlock][]float64 // which are padded with zeros
	s.x.Load(empty[:count], nil, s.u.Columns)
	for c := range count {
		x, width := s.x.Panel(c / tile.Width[T]())
		x[(first+c)*width+c%tile.Width[T]()] = 1
	}
	n := s.u.Pivots
	run := front.Runner(true, int64(n)*int64(n)*int64(count))
	for s.lo = first; s.lo < n; s.lo = s.hi {
		if err := budget.Stopped(); err != nil {
			return err
		}
		s.hi = min(s.lo+solveBlock, n)
		if s.lo == first {
			run((*unitBlock[T])(s), s.x.Count())
		} else {
			run((*forwardBlock[T])(s), s.x.Count())
		}
		run((*forwardRest[T])(s), (n-s.hi+solveBand-1)/solveBand)
	}
	return nil
}

// A unitBlock is a forwardBlock for x that is the identity there. Each panel of x skips the rows above its ones.
type unitBlock[T tile.Float] solve[T]

func (s *unitBlock[T]) Piece(k int) {
	x, width := s.x.Panel(k)
	w := tile.Width[T]()
	lo := s.lo + k*w
	for panel := lo / w; panel*w < s.hi; panel++ {
		s.u.ForwardPanel(x, width, panel, lo)
	}
}

// sumSquares sets sums to the squared lengths of the first columns of x, whose rows have the given width.
func sumSquares(sums, x []float64, width int) {
	for row := range slices.Chunk(x, width) {
		for c, v := range row[:len(sums)] {
			sums[c] += v * v
		}
	}
}
