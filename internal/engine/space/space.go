// Package space does arithmetic on the vectors of a solve, which may be spread
// over several processes. It owns no vector.
package space

import (
	"math"
	"slices"
	"sort"

	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/kernel/sweep"
)

// A Space is a queue of operations on this process's part of some vectors, and
// the sum that joins the parts.
type Space struct {
	*sweep.Pass
	Reducer
	N int // the length of this process's part

	// Scratch storage, kept here so that it is not allocated.
	single           [1][]float64 // a list of one vector
	bins             [3]float64   // numbers to sum
	coef, part, dots []float64    // for Orthonormalise
	scan             scan
}

// Reserve makes room for so many operations and results
// in a pass, and for a basis of so many vectors in Orthonormalise.
func (s *Space) Reserve(ops, results, basis int) {
	s.Pass = sweep.New(s.N, ops, results)
	buf := make([]float64, 3*basis+1)
	s.coef = buf[:basis]
	s.part = buf[basis : 2*basis]
	s.dots = buf[2*basis:]
	if s.Distributed() {
		s.buf = make([]float64, len(reasons)+results)
	}
}

// Finite reports whether v is neither NaN nor infinite.
func Finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// PowerOfTwo returns a power of two near v that has a finite reciprocal.
func PowerOfTwo(v float64) float64 {
	_, exp := math.Frexp(v)
	return math.Ldexp(1, max(-1022, min(exp, 1022)))
}

// Rescale multiplies each vector by factor.
func (s *Space) Rescale(vs [][]float64, factor float64) {
	if factor != 1 {
		s.rescale(vs, factor)
	}
}

// rescale is apart from Rescale so that the usual case, a factor of 1, is inlined.
func (s *Space) rescale(vs [][]float64, factor float64) {
	for _, v := range vs {
		s.Scale(v, factor, v)
	}
	s.Run()
}

// Norm returns the Euclidean norm of v across the processes, at any scale.
func (s *Space) Norm(v []float64) float64 {
	s.single[0] = v
	s.Dots(s.bins[:], s.single[:], s.single[:])
	s.Run()
	s.single[0] = nil
	if !simd.SafeSquare(s.bins[0]) {
		return s.hypot(simd.Norm(v))
	}
	return s.hypot(math.Sqrt(s.bins[0]))
}

// hypot returns the Euclidean norm of the processes' numbers.
func (s *Space) hypot(local float64) float64 {
	if !s.Distributed() {
		return local
	}
	// Only sums cross processes, so square the number in one of three ranges.
	const up, down = 0x1p+600, 0x1p-600
	bin, factor := 1, 1.0
	if local > 0x1p+400 {
		bin, factor = 2, down
	} else if local < 0x1p-400 {
		bin, factor = 0, up
	}
	clear(s.bins[:])
	local *= factor
	s.bins[bin] = local * local
	s.Sum(s.bins[:])
	return math.Hypot(math.Hypot(math.Sqrt(s.bins[0])*down, math.Sqrt(s.bins[1])), math.Sqrt(s.bins[2])*up)
}

// Max returns bounds on the largest of the processes' numbers, which are not
// negative. Only sums cross processes, so it takes them from sums of high powers.
func (s *Space) Max(local float64) (atLeast, atMost float64) {
	if !s.Distributed() {
		return local, local
	}
	norm := s.hypot(local)
	if norm == 0 || !Finite(norm) {
		return norm, norm
	}
	const power = 64
	share := local / norm
	s.bins[0] = math.Pow(share, power)
	s.bins[1] = s.bins[0] * share
	s.Sum(s.bins[:2])
	return norm * (s.bins[1] / s.bins[0]), norm * math.Pow(s.bins[0], 1.0/power)
}

// Negligible is the share of a vector that orthogonalising may leave as rounding.
const Negligible = 0x1p-47

// Orthonormalise writes v[0] as Σ coef[i]·basis[i] + norm·u, and replaces it
// with the unit vector u, which is orthogonal to dual. dual[i]·basis[j] must be
// zero off the diagonal and diag[i] on it, or 1 if diag is nil. If only
// rounding is left, norm and u are zero. coef is valid until the next call.
//
// It is classical Gram-Schmidt, run twice, which is enough to reach rounding level.
func (s *Space) Orthonormalise(v, basis, dual [][]float64, diag []float64) (coef []float64, norm float64) {
	coef = s.coef[:len(basis)]
	clear(coef)
	var original float64
	if len(basis) > 0 {
		original = s.subtractProjection(v, basis, dual, diag)
		s.subtractProjection(v, basis, dual, diag)
	}

	square := s.dots[:1]
	s.Dots(square, v, v)
	s.Run()
	s.Sum(square)
	norm = math.Sqrt(square[0])
	if norm <= Negligible*original {
		clear(v[0])
		return coef, 0
	}
	s.Rescale(v, 1/norm)
	return coef, norm
}

// subtractProjection queues one round of Gram-Schmidt, and adds its coefficients to
// s.coef. It returns the length that v[0] had before.
func (s *Space) subtractProjection(v, basis, dual [][]float64, diag []float64) (norm float64) {
	k := len(basis)
	dots := s.dots[:k+1]
	s.Dots(dots, dual, v)
	s.Dots(dots[k:], v, v)
	s.Run()
	s.Sum(dots)

	for i, along := range dots[:k] {
		switch {
		case diag == nil:
		case diag[i] > 0:
			along /= diag[i]
		default:
			along = 0
		}
		s.coef[i] += along
		s.part[i] = -along
	}
	s.Add(v, s.part[:k], basis)
	return math.Sqrt(dots[k])
}

// Total returns the sum of the processes' numbers.
func (s *Space) Total(local float64) float64 {
	s.bins[0] = local
	s.Sum(s.bins[:1])
	return s.bins[0]
}

// Any reports whether a condition holds on some process.
func (s *Space) Any(local bool) bool {
	if local {
		return s.Total(1) > 0
	}
	return s.Total(0) > 0
}

// Dot returns the inner product of u and v across the processes.
func (s *Space) Dot(u, v []float64) float64 { return s.Total(simd.Dot(u, v)) }

// LargestAt returns the global index of an element of v that is about as large
// as any. This process's part begins at offset.
func (s *Space) LargestAt(v []float64, offset int) int {
	const nearly = 0.99
	large := nearly * s.MaxAbs(v)
	own := slices.IndexFunc(v, func(x float64) bool { return math.Abs(x) >= large })

	// Only sums cross processes, so the first of their indices is found by bisection.
	return sort.Search(math.MaxInt32, func(i int) bool { return s.Any(own >= 0 && offset+own <= i) })
}

// MaxAbs returns max|vᵢ| across the processes, where it may be a few percent too low.
// It is NaN if some element is.
func (s *Space) MaxAbs(v []float64) float64 {
	largest, _ := s.Largest(maxAbs, v, v, v)
	atLeast, _ := s.Max(largest)
	return atLeast
}

func maxAbs(v, _, _ []float64) (largest, _ float64) {
	var bits uint64 // Without their signs, floating-point numbers are ordered as their bits are.
	for _, x := range v {
		bits = max(bits, math.Float64bits(x)<<1)
	}
	return math.Float64frombits(bits >> 1), 0
}
