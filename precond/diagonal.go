package precond

import (
	"fmt"

	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/kernel/sweep"
)

// Jacobi is M = diag(A). It costs next to nothing, and undoes a bad scaling of
// the unknowns.
func Jacobi(a Matrix) (*Preconditioner, error) {
	diag, err := diagonalOf(a)
	if err != nil {
		return nil, err
	}
	return invert("jacobi", diag), nil
}

// Diagonal is M = diag(d), for an operator that has no entries to read. It
// copies d, whose elements must be positive and finite.
func Diagonal(d []float64) (*Preconditioner, error) {
	if len(d) == 0 {
		return nil, fmt.Errorf("precond: %w: the diagonal is empty", flex.ErrInvalid)
	}
	if err := checkPositive(d, flex.ErrPreconditioner); err != nil {
		return nil, err
	}
	return invert("diagonal", append(mem.Floats(len(d))[:0], d...)), nil
}

// invert takes over diag.
func invert(name string, diag []float64) *Preconditioner {
	for i, d := range diag {
		diag[i] = 1 / d
	}
	m := &Preconditioner{n: len(diag), name: name}
	if m.n < sweep.Long { // too short to share out
		m.apply = func(dst, r []float64) { simd.Mul(dst, diag, r) }
		return m
	}
	var passes par.Pool[*sweep.Pass]
	m.apply = func(dst, r []float64) {
		pass := passes.Get()
		if *pass == nil {
			*pass = sweep.New(m.n, 1, 0)
		}
		(*pass).Mul(dst, diag, r)
		(*pass).Run()
		passes.Put(pass)
	}
	return m
}
