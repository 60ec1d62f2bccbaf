// Package recycle keeps the last few solutions, for a better start. Minimising over
// them is the framework's own step, with those as its columns (Fischer, 1998).
package recycle

import (
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/engine/operator"
	"github.com/flexquad/flexquad/internal/engine/space"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/simd"
)

const (
	most = 16 // columns; at that many it keeps those that span the latest solutions
	kept = 10
	// After a change of matrix each column needs a product, so fewer stay.
	keptAcrossChange = 4
	// Vectors is the most that a Span allocates.
	Vectors = 2*most + kept + 1
)

// A Span is an A-orthonormal basis Q of some solutions.
type Span struct {
	space *space.Space
	ops   *operator.Pair

	q, aq     [][]float64 // the first count are in use
	count     int
	solutions [][]float64 // the coordinates in Q of the latest, oldest first
	waiting   [][]float64 // solutions that are not in Q yet
	free      [][]float64
	dots      [most + 2]float64
	single    [1][]float64

	misses, rest int // starts in a row that it has not helped; solves to sit out
}

// Bind sets the operators, which may be new ones of the same dimension.
func (s *Span) Bind(sp *space.Space, ops *operator.Pair) {
	s.space, s.ops = sp, ops
	var latest [][]float64
	for _, coords := range s.solutions[max(0, len(s.solutions)+len(s.waiting)-keptAcrossChange):] {
		latest = append(latest, s.vector())
		sp.Set(latest[len(latest)-1:], coords, s.q[:len(coords)])
		sp.Run()
	}
	s.waiting = append(latest, s.waiting...)
	s.count, s.solutions = 0, nil
}

func (s *Span) vector() []float64 {
	last := len(s.free) - 1
	if last < 0 {
		return mem.Floats(s.space.N)
	}
	v := s.free[last]
	s.free = s.free[:last]
	return v
}

// Remember takes a copy of a solution. The work waits until there is a next solve.
func (s *Span) Remember(x []float64) {
	if s.rest > 0 {
		s.rest--
	} else if len(s.waiting) < keptAcrossChange {
		s.waiting = append(s.waiting, append(s.vector()[:0], x...))
	}
}

// Improve moves x to the minimiser over x + span Q, given its gradient g and that
// gradient's norm. It leaves x alone, and reports so, unless that gains a digit.
func (s *Span) Improve(x, g []float64, norm float64) bool {
	if s.rest > 0 {
		return false
	}
	for _, v := range s.waiting {
		s.insert(v)
	}
	if s.waiting = s.waiting[:0]; s.count == 0 {
		return false
	}
	coef, left := s.project(s.q[:s.count], g), s.vector()
	defer func() { s.free = append(s.free, left) }()
	s.single[0] = left
	s.space.Scale(left, 1, g)
	s.space.Add(s.single[:], coef, s.aq[:s.count])
	s.space.Run()
	if !(s.space.Norm(left) < norm/10) {
		if s.misses++; s.misses >= 6 { // the right-hand sides are unrelated, at least for now
			s.rest, s.misses = 32, 2
		}
		return false
	}
	s.misses, s.single[0] = 0, x
	s.space.Add(s.single[:], coef, s.q[:s.count])
	s.space.Run()
	s.single[0] = nil
	return true
}

// project returns minus the inner products of v with some columns.
func (s *Span) project(columns [][]float64, v []float64) []float64 {
	coef := s.dots[:len(columns)]
	s.single[0] = v
	s.space.Dots(coef, columns, s.single[:])
	s.space.Run()
	simd.Scale(coef, -1, coef)
	return coef
}

// insert takes over a solution, and extends Q by the part that is new.
func (s *Span) insert(v []float64) {
	if s.count == most {
		s.compress()
	}
	k, coords := s.count, make([]float64, s.count+1)
	s.ops.Null().Project(v)
	for range 2 { // twice is enough
		coef := s.project(s.aq[:k], v)
		simd.Axpy(coords[:k], -1, coef)
		s.space.Add(s.single[:], coef, s.q[:k])
		s.space.Run()
	}
	if k == len(s.q) {
		s.q, s.aq = append(s.q, nil), append(s.aq, s.vector())
	} else {
		s.free = append(s.free, s.q[k])
	}
	s.q[k] = v
	// A product of its own, since the new part may be too small to find by difference.
	s.ops.MultiplyUnscaled(s.aq[k:k+1], s.q[k:k+1])
	coords[k] = math.Sqrt(-s.project(s.aq[k:k+1], v)[0])
	if norm := simd.Norm(coords); coords[k] > 1e-12*norm && space.Finite(norm) && space.Finite(1/coords[k]) {
		s.space.Rescale([][]float64{v, s.aq[k]}, 1/coords[k])
		s.count++
	} else if !space.Finite(simd.Norm(coords[:k])) {
		return
	}
	s.solutions = append(s.solutions[max(0, len(s.solutions)+1-kept):], coords[:s.count])
}

// compress replaces Q with a basis of the latest solutions.
func (s *Span) compress() {
	var mix []float64 // orthonormal rows of coordinates
	for j, coords := range slices.Backward(s.solutions) {
		rest, count := append(slices.Clone(coords), make([]float64, most-len(coords))...), len(mix)/most
		coords = make([]float64, count+1)
		for step := range 2 * count {
			row := mix[step%count*most:][:most]
			along := simd.Dot(row, rest)
			simd.Axpy(rest, -along, row)
			coords[step%count] += along
		}
		if coords[count] = simd.Norm(rest); coords[count] > 1e-14*simd.Norm(coords) {
			simd.Scale(rest, 1/coords[count], rest)
			mix = append(mix, rest...)
		}
		s.solutions[j] = coords[:len(mix)/most]
	}
	s.count = len(mix) / most
	for _, columns := range [][][]float64{s.q, s.aq} {
		mixed := make([][]float64, s.count)
		for j := range mixed {
			mixed[j] = s.vector()
		}
		s.space.Set(mixed, mix, columns)
		s.space.Run()
		s.free = append(s.free, columns[:s.count]...)
		copy(columns, mixed)
	}
}
