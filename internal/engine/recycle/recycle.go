// Package recycle keeps the last few solutions, for a better start. Minimising over
// them is the framework's own step, with those as its columns (Fischer, 1998).
//
// The solutions are held as an A-orthonormal basis Q, beside A·Q, so the best start
// x − Q·Qᵀg takes no product. Each solution's coordinates in Q are kept too. When Q is
// full, they give a smaller basis that spans only the latest solutions.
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
	maxColumns   = 16 // of Q
	maxSolutions = 10 // that Q still spans after it has been compressed

	// After a change of matrix each column needs a product, so fewer solutions stay.
	maxSolutionsAfterChange = 4

	// Vectors is the most that a Span allocates.
	Vectors = 2*maxColumns + maxSolutions + 1
)

// coordinates are those of a vector in Q, followed by zeros.
type coordinates [maxColumns]float64

// A Span is an A-orthonormal basis Q of some solutions.
type Span struct {
	space *space.Space
	ops   *operator.Pair

	q, aq     [][]float64 // the first count are in use
	count     int
	solutions []coordinates // the coordinates in Q of the latest, oldest first
	waiting   [][]float64   // solutions that are not in Q yet
	free      [][]float64   // vectors to use again
	dots      [maxColumns + 2]float64
	single    [1][]float64 // a list of one vector, kept here so that it is not allocated

	// Scratch storage, kept here so that it is not allocated.
	newest coordinates
	mix    [maxSolutions * maxColumns]float64
	mixed  [maxSolutions][]float64

	misses int // the starts in a row that it has not improved
	pause  int // the solves for which it is not used
}

// Bind sets the operators, which may be new ones of the same dimension.
func (s *Span) Bind(sp *space.Space, ops *operator.Pair) {
	s.space, s.ops = sp, ops
	var latest [][]float64
	dropped := max(0, len(s.solutions)+len(s.waiting)-maxSolutionsAfterChange)
	for k := dropped; k < len(s.solutions); k++ {
		latest = append(latest, s.vector())
		sp.Set(latest[len(latest)-1:], s.solutions[k][:s.count], s.q[:s.count])
		sp.Run()
	}
	s.waiting = append(latest, s.waiting...)
	s.count = 0
	s.solutions = s.solutions[:0]
}

// vector returns a vector that may hold anything.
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
	if s.pause > 0 {
		s.pause--
	} else if len(s.waiting) < maxSolutionsAfterChange {
		s.waiting = append(s.waiting, append(s.vector()[:0], x...))
	}
}

// Improve moves x to the minimiser over x + span Q, given its gradient g and that
// gradient's norm. It leaves x alone, and reports so, unless that gains a digit.
func (s *Span) Improve(x, g []float64, norm float64) bool {
	if s.pause > 0 {
		return false
	}
	for _, v := range s.waiting {
		s.insert(v)
	}
	s.waiting = s.waiting[:0]
	if s.count == 0 {
		return false
	}

	coef := s.project(s.q[:s.count], g)
	gainsDigit := s.normAfterStep(g, coef) < norm/10
	if !gainsDigit {
		s.noteMiss()
		return false
	}
	s.misses = 0
	s.single[0] = x
	s.space.Add(s.single[:], coef, s.q[:s.count])
	s.space.Run()
	s.single[0] = nil
	return true
}

// normAfterStep returns the norm that the gradient g would have after the step Q·coef.
func (s *Span) normAfterStep(g, coef []float64) float64 {
	next := s.vector()
	s.single[0] = next
	s.space.Scale(next, 1, g)
	s.space.Add(s.single[:], coef, s.aq[:s.count])
	s.space.Run()
	s.free = append(s.free, next)
	return s.space.Norm(next)
}

// noteMiss counts a start that was not improved. Several in a row show that the
// right-hand sides are unrelated, at least for now, and so the Span pauses.
func (s *Span) noteMiss() {
	const (
		maxMisses       = 6
		pauseLength     = 32
		triesAfterPause = 4
	)
	s.misses++
	if s.misses >= maxMisses {
		s.pause = pauseLength
		s.misses = maxMisses - triesAfterPause
	}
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
	if s.count == maxColumns {
		s.compress()
	}
	k := s.count
	s.newest = coordinates{}
	coords := s.newest[:k+1]
	s.ops.Null().Project(v)
	for range 2 { // Gram-Schmidt, twice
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
	const minNewShare = 1e-12
	norm := simd.Norm(coords)
	extendsBasis := coords[k] > minNewShare*norm && space.Finite(norm) && space.Finite(1/coords[k])
	if extendsBasis {
		s.space.Rescale(s.q[k:k+1], 1/coords[k])
		s.space.Rescale(s.aq[k:k+1], 1/coords[k])
		s.count++
	} else if !space.Finite(simd.Norm(coords[:k])) {
		return
	}
	clear(s.newest[s.count:])
	if len(s.solutions) == maxSolutions {
		s.solutions = slices.Delete(s.solutions, 0, 1)
	}
	s.solutions = append(s.solutions, s.newest)
}

// compress replaces Q with a basis of the latest solutions.
func (s *Span) compress() {
	mix := s.orthonormaliseSolutions()
	s.count = len(mix) / maxColumns
	for _, columns := range [][][]float64{s.q, s.aq} {
		mixed := s.mixed[:s.count]
		for j := range mixed {
			mixed[j] = s.vector()
		}
		s.space.Set(mixed, mix, columns)
		s.space.Run()
		s.free = append(s.free, columns[:s.count]...)
		copy(columns, mixed)
	}
}

// orthonormaliseSolutions returns orthonormal rows of maxColumns numbers that span the
// solutions' coordinates, and gives each solution its coordinates in those rows.
func (s *Span) orthonormaliseSolutions() (rows []float64) {
	const minNewShare = 1e-14
	rows = s.mix[:0]
	for j := len(s.solutions) - 1; j >= 0; j-- {
		s.newest = s.solutions[j]
		rest := s.newest[:]
		count := len(rows) / maxColumns
		s.solutions[j] = coordinates{}
		coords := s.solutions[j][:count+1]
		for range 2 { // Gram-Schmidt, twice
			for k := range count {
				row := rows[k*maxColumns:][:maxColumns]
				along := simd.Dot(row, rest)
				simd.Axpy(rest, -along, row)
				coords[k] += along
			}
		}
		coords[count] = simd.Norm(rest)
		if coords[count] > minNewShare*simd.Norm(coords) {
			simd.Scale(rest, 1/coords[count], rest)
			rows = append(rows, rest...)
		} else {
			coords[count] = 0
		}
	}
	return rows
}
