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
	return &Inverse{z: z, scale: slices.Clone(l.scale)}, nil
}

// Entry returns entry (i,j), which is always stored.
func (v *Inverse) Entry(i, j int) (value float64, stored bool) {
	return v.z.At(i, j)[0] * (v.scale[i] * v.scale[j]), true
}

// InverseDiagonal returns the diagonal of M⁻¹, for the work of the factorisation. It is
// the squared lengths of the columns of L⁻¹, which are formed a block at a time.
func (l *Root) InverseDiagonal(budget resource.Budget) ([]float64, error) {
	n := l.Dim()
	vectors := 1 + tile.RoundUp(min(n, front.SweepBlock), tile.Width[float64]())
	if err := budget.Afford(8*float64(vectors)*float64(l.u.Columns), "the inverse's diagonal", "a solve gives one entry"); err != nil {
		return nil, err
	}
	diag := make([]float64, n)
	s := new(solve[float64])
	for first := 0; first < n; first += front.SweepBlock {
		own := diag[first:min(first+front.SweepBlock, n)]
		if err := s.solveForUnits(budget, l.Factor, first, len(own)); err != nil {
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

// solveForUnits sets x to so many columns of U⁻ᵀ from first on, which starts a block.
func (s *solve[T]) solveForUnits(budget resource.Budget, f *Factor[T], first, count int) error {
	var empty [front.SweepBlock][]float64 // which are padded with zeros
	s.load(f, empty[:count], nil)
	for c := range count {
		x, width := s.x.Panel(c / tile.Width[T]())
		x[(first+c)*width+c%tile.Width[T]()] = 1
	}
	return s.ForwardUnits(first, count, budget.Stopped)
}

// sumSquares sets sums to the squared lengths of the first columns of x, whose rows have the given width.
func sumSquares(sums, x []float64, width int) {
	for row := range slices.Chunk(x, width) {
		for c, v := range row[:len(sums)] {
			sums[c] += v * v
		}
	}
}
