// Package precond builds preconditioners for package flex.
//
// Each is a symmetric positive definite M that is close to A and cheap to solve
// with. All take a matrix from package dense or sparse, or any other [Matrix].
// [Auto] picks one.
package precond

import (
	"github.com/flexquad/flexquad/internal/engine/operator"
	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/factor/jacobi"
	"github.com/flexquad/flexquad/internal/kernel/mem"
)

// A Matrix is a symmetric matrix whose entries can be read.
type Matrix interface {
	Dim() int
	At(i, j int) float64
}

// A Preconditioner is a matrix M, for flex.Options.Precond. It is safe to use
// from many goroutines at once.
type Preconditioner struct {
	n      int
	name   string
	factor factor.Factor
	many   operator.BatchedPreconditioner // the factor, if it can take many vectors at once
	shift  float64
	rank   int
	hidden
}

// hidden tells the engine what kind of matrix M is. The alias keeps the embedded
// field's name from being exported.
type hidden = operator.Traits

// wrap returns the Preconditioner that solves with f, whose dimension is n.
func wrap(name string, n int, f factor.Factor) *Preconditioner {
	m := &Preconditioner{n: n, name: name, factor: f}
	m.many, _ = f.(operator.BatchedPreconditioner)
	if shifted, ok := f.(interface{ Shift() float64 }); ok {
		m.shift = shifted.Shift()
	}
	diagonal, isDiagonal := f.(*jacobi.Factor)
	isExact := name == "cholesky" && m.shift == 0
	isFloat32 := name == "amg" || name == "cholesky32"
	switch {
	case isDiagonal:
		m.hidden = operator.DiagonalTraits(diagonal.Diagonal)
	case isExact:
		m.hidden = operator.ExactTraits()
	case isFloat32:
		m.hidden = operator.RoundedTraits()
	}
	return m
}

// Dim returns the dimension of M.
func (m *Preconditioner) Dim() int {
	if m == nil {
		return 0
	}
	return m.n
}

// Apply sets dst = M⁻¹·r without allocating. It panics if a length is wrong or
// the vectors overlap.
func (m *Preconditioner) Apply(dst, r []float64) {
	mem.CheckPair("precond", m.n, dst, r)
	m.factor.Apply(dst, r)
}

// ApplyMany sets dst[k] = M⁻¹·r[k] for each k. With a [Cholesky] factor that is far
// quicker than one at a time. It panics if a length is wrong or a dst overlaps another vector.
func (m *Preconditioner) ApplyMany(dst, r [][]float64) {
	mem.CheckPairs("precond", m.n, dst, r)
	if m.many != nil {
		m.many.ApplyMany(dst, r)
		return
	}
	for k := range r {
		m.factor.Apply(dst[k], r[k])
	}
}

// Name returns "jacobi", "diagonal", "ssor", "ic", "pivchol", "cholesky",
// "cholesky32", "invchol" or "amg".
func (m *Preconditioner) Name() string { return m.name }

// Shift returns the α if [IncompleteCholesky] or [Cholesky] had to factorise
// A + α·diag(A) in place of A, and otherwise 0.
func (m *Preconditioner) Shift() float64 { return m.shift }

// Rank returns the rank that [PivotedCholesky] reached or [InverseCholesky] began
// with, and 0 for the others.
func (m *Preconditioner) Rank() int { return m.rank }
