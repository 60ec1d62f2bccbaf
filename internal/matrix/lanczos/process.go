package lanczos

import (
	"math"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/simd"
)

// A Preconditioner applies M⁻¹.
type Preconditioner interface{ Apply(dst, r []float64) }

// A Process is the three-term recurrence for M⁻¹A. Its vectors r are orthonormal in the inner product of M⁻¹. After
// Start, each step is a product that the caller takes, and then Extend. So several processes can share their passes over A.
type Process struct {
	T    Tridiagonal
	Beta float64 // the length that r had

	Z, Product []float64 // M⁻¹r, and the place for A times that

	m           Preconditioner
	previous, r []float64
}

// Vectors counts those of a Process.
const Vectors = 4

// Start begins with a vector of n elements that fill writes. It keeps the storage of an earlier start.
func (p *Process) Start(n int, m Preconditioner, fill func(r []float64)) error {
	if len(p.r) != n {
		vs := mem.Vectors(Vectors, n)
		*p = Process{r: vs[0], previous: vs[1], Z: vs[2], Product: vs[3]}
	}
	p.m = m
	p.T = Tridiagonal{Diag: p.T.Diag[:0], Off: p.T.Off[:0]}
	fill(p.r)
	return p.normalise()
}

// normalise scales r so that rᵀM⁻¹r = 1, and sets Z and Beta. It first divides by the Euclidean norm, so that nothing overflows.
func (p *Process) normalise() error {
	p.Beta = simd.Norm(p.r)
	if !(p.Beta > 0) {
		return nil
	}
	simd.Scale(p.r, 1/p.Beta, p.r)
	p.m.Apply(p.Z, p.r)
	square := simd.Dot(p.r, p.Z)
	if !(math.Abs(square) <= math.MaxFloat64) {
		return fault.New(fault.ErrNonFinite, "the preconditioner returned a NaN or an infinity")
	}
	if square <= 0 {
		return fault.New(fault.ErrPreconditioner, "rᵀM⁻¹r is not positive")
	}
	length := math.Sqrt(square)
	simd.Scale(p.r, 1/length, p.r)
	simd.Scale(p.Z, 1/length, p.Z)
	p.Beta *= length
	return nil
}

// Extend adds a row to T, and moves on to the next vector.
func (p *Process) Extend() error {
	next, off := p.Product, 0.0 // The length of the start is no entry of T.
	if len(p.T.Diag) > 0 {
		off = p.Beta
		simd.Axpy(next, -off, p.previous)
	}
	alpha := simd.Dot(next, p.Z)
	if !(math.Abs(alpha) <= math.MaxFloat64) {
		return fault.New(fault.ErrNonFinite, "the operator returned a NaN or an infinity")
	}
	simd.Axpy(next, -alpha, p.r)
	p.T.Append(alpha, off)

	p.Product = p.previous
	p.previous = p.r
	p.r = next
	return p.normalise()
}
