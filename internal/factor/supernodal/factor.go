package supernodal

import (
	"math"

	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/factor/front"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/strip"
	"github.com/flexquad/flexquad/internal/kernel/tile"
	"github.com/flexquad/flexquad/internal/matrix/csr"
)

// A Factor is U in S·A·S + shift·I = UᵀU, reordered, where S is diagonal. Its fronts have the precision T.
type Factor[T tile.Float] struct {
	*Layout
	StripData   []float64
	FrontData   []T
	FrontStarts []int     // the place in FrontData of each front, by its number
	Scale       []float64 // S, in A's own order
	Fine        bool      // see [front.Front.Grain]
	Pivots      Pivots

	solves par.Pool[solve[T]]
}

// Pivots says how a factorisation has gone. Its numbers are shares of A's diagonal.
type Pivots struct{ Shift, Least float64 }

// New returns a factor whose numbers are yet to be written. Its fronts have the given starts, and take so many numbers in all.
func New[T tile.Float](l *Layout, frontStarts []int, frontSize int) *Factor[T] {
	return &Factor[T]{
		Layout:      l,
		StripData:   mem.Uncleared[float64](l.Strips),
		FrontData:   mem.Uncleared[T](frontSize),
		FrontStarts: frontStarts,
		Scale:       mem.Uncleared[float64](len(l.Order)),
	}
}

// CopyFrom gives f the numbers of a factor with the same layout.
func (f *Factor[T]) CopyFrom(other *Factor[T]) {
	copy(f.StripData, other.StripData)
	copy(f.FrontData, other.FrontData)
	copy(f.Scale, other.Scale)
	f.Fine = other.Fine
	f.Pivots = other.Pivots
}

// Front returns the rows of a block that is no strip.
func (f *Factor[T]) Front(b *strip.Block) front.Front[T] {
	rows := front.Shape[T](int(b.Height), int(b.End-b.Start))
	rows.Data = f.FrontData[f.FrontStarts[b.Data]:]
	rows.Fine = f.Fine
	return rows
}

// Scaling returns S, which the caller must not change.
func (f *Factor[T]) Scaling() []float64 { return f.Scale }

// Shift returns the share of its diagonal that was added to A.
func (f *Factor[T]) Shift() float64 { return f.Pivots.Shift }

// LeastPivot returns the least pivot, as a share of its diagonal entry.
func (f *Factor[T]) LeastPivot() float64 { return f.Pivots.Least }

// LogDet returns log det M.
func (f *Factor[T]) LogDet() (sum float64) {
	for k := range f.Blocks {
		b := &f.Blocks[k]
		if !b.IsStrip() {
			rows := f.Front(b)
			sum += rows.LogDet()
			continue
		}
		reciprocal := 1.0 // of the strip's determinant, which cannot overflow
		for _, d := range f.StripData[b.Data:][:b.Height] {
			reciprocal *= d
		}
		sum -= 2 * math.Log(reciprocal)
	}
	return sum - 2*factor.SumOfLogs(f.Scale)
}

// A Source is what a method factorises. It is scaled by the factor's S, which gives it a unit diagonal.
type Source struct {
	*csr.Matrix
	Pinned []bool  // for each row, whether its diagonal entry is doubled; or nil
	Shift  float64 // is added to the diagonal
	Floor  float64 // a pivot up to this is a breakdown
}

// Diagonal returns the scaled and shifted diagonal entry of a row of A.
func (s *Source) Diagonal(row int32) float64 {
	if s.Pinned != nil && s.Pinned[row] {
		return 2 + s.Shift
	}
	return 1 + s.Shift
}
