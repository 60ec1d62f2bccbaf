package densechol

import (
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/factor/front"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/kernel/tile"
	"github.com/flexquad/flexquad/internal/resource"
)

// spread sets l.vector to S times the v of a term, and returns the first row that has a nonzero.
func (l *Root) spread(t factor.Term) (first int) {
	l.vector = slices.Grow(l.vector[:0], l.u.Columns)[:l.u.Columns]
	clear(l.vector)
	first = l.Dim()
	for k, i := range t.Index {
		l.vector[i] = t.Values[k] * l.scale[i]
		first = min(first, i)
	}
	return first
}

// lone is one right-hand side as a front.Panels.
type lone Root

func (*lone) Count() int                           { return 1 }
func (l *lone) Panel(int) (x []float64, width int) { return l.vector, 1 }

// forward multiplies l.vector by U⁻ᵀ, and returns the square of its new length.
func (l *Root) forward() float64 {
	s := l.solves.Get()
	defer l.solves.Put(s)
	s.U, s.X = &l.u, (*lone)(l)
	s.Forward(1)
	return simd.Dot(l.vector, l.vector)
}

// RandomForm returns the number that singular.Suspect needs, for half the cost of a solve.
func (l *Root) RandomForm() float64 {
	l.spread(factor.Term{})
	factor.FillRandom(l.vector[:l.Dim()])
	return l.forward()
}

// Admits reports whether the factor has room for a term, as a dense one always has.
func (*Root) Admits(factor.Term) (i, j int, ok bool) { return 0, 0, true }

// Form returns vᵀM⁻¹v for the v of a term.
func (l *Root) Form(t factor.Term) float64 {
	l.spread(t)
	return l.forward()
}

// AddTerm adds one to M, which must stay positive definite.
func (l *Root) AddTerm(t factor.Term) {
	first := l.spread(t)
	recurrence := front.NewRecurrence(t.Sign)
	l.updater.Run(&l.u, l.vector, first, &recurrence)
}

// MulLT multiplies x by Lᵀ.
func (l *Root) MulLT(x []float64) {
	scaled := mem.Floats(l.u.Columns)
	for i, s := range l.scale {
		scaled[i] = x[i] / s
	}
	clear(x)
	l.u.AddProduct(x, scaled)
}

// Border works out the factor's next column, for one more column of M whose diagonal entry is last and
// positive. It returns the pivot, as a share of that entry. Append takes the result.
func (l *Root) Border(column []float64) (pivot float64) {
	n := l.Dim()
	l.spread(factor.Term{})
	simd.Mul(l.vector[:n], column[:n], l.scale)
	simd.Scale(l.vector, 1/math.Sqrt(column[n]), l.vector)
	return 1 - l.forward()
}

// Append adds the column that Border has just worked out, with its diagonal entry
// of M and its pivot. The error is the budget's, and leaves the factor as it was.
func (l *Root) Append(budget resource.Budget, diagonal, pivot float64) error {
	n, old := l.Dim(), l.u
	grown := front.Shape[float64](n+1, 0)
	grown.Fine = old.Fine
	storage, err := l.storageFor(budget, &grown)
	if err != nil {
		return err
	}
	grown.Data = storage

	// Only the last panel changes. It may become wider, or be new.
	panel := grown.Panels() - 1
	data, stride := grown.Panel(panel)
	if kept := old.Columns - panel*tile.Width[float64](); kept < stride {
		for i := n - 1; i >= 0; i-- {
			row := data[i*stride:][:stride]
			clear(row[copy(row, data[i*kept:][:kept]):])
		}
	}
	clear(data[n*stride:][:stride])
	column := n % tile.Width[float64]()
	for i, v := range l.vector[:n] {
		data[i*stride+column] = v
	}
	data[n*stride+column] = 1 / math.Sqrt(pivot)

	l.u = grown
	l.scale = append(l.scale, 1/math.Sqrt(diagonal))
	l.ones = append(l.ones, 1)
	l.leastPivot = min(l.leastPivot, pivot)
	return nil
}

// storageFor returns the factor's numbers, with room for a front of one more row. If they
// have to move, they get room for many more rows, as far as the budget allows.
func (l *Root) storageFor(budget resource.Budget, grown *front.Front[float64]) ([]float64, error) {
	const spareShare = 0.5
	bytes := Bytes[float64](grown.Pivots)
	if grown.Size() <= cap(l.u.Data) {
		return l.u.Data[:grown.Size()], nil
	}
	if err := budget.Afford(bytes, "the Cholesky factor with one more row", ""); err != nil {
		return nil, err
	}
	spare := budget.Less(bytes).Room(spareShare*bytes) / factor.SizeOf[float64]()
	storage := mem.Uncleared[float64](grown.Size() + int(spare))
	copy(storage, l.u.Data)
	return storage[:grown.Size()], nil
}
