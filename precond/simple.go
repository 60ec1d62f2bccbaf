package precond

import (
	"fmt"

	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/factor/incomplete"
	"github.com/flexquad/flexquad/internal/factor/jacobi"
	"github.com/flexquad/flexquad/internal/factor/lowrank"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/resource"
)

// Jacobi is M = diag(A). It costs next to nothing, and undoes a bad scaling of
// the unknowns.
func Jacobi(a Matrix) (*Preconditioner, error) {
	diag, err := entries.Diagonal(a)
	if err != nil {
		return nil, err
	}
	return wrap("jacobi", len(diag), jacobi.New(diag)), nil
}

// Diagonal is M = diag(d), for an operator that has no entries to read. It
// copies d, whose elements must be positive and finite. The default method takes
// d for A's diagonal in its test of each row.
func Diagonal(d []float64) (*Preconditioner, error) {
	if len(d) == 0 {
		return nil, invalid("the diagonal is empty")
	}
	if err := entries.CheckPositive(d, flex.ErrPreconditioner); err != nil {
		return nil, err
	}
	return wrap("diagonal", len(d), jacobi.New(d)), nil
}

// SSOR is symmetric successive over-relaxation. With A = L + D + Lᵀ,
//
//	M = (D + ωL)·D⁻¹·(D + ωL)ᵀ / (ω(2−ω))
//
// for omega in (0,2); omega = 1 is symmetric Gauss-Seidel. Applying it reads
// the matrix on one thread. It refers to a dense matrix, and copies any other.
func SSOR(a Matrix, omega float64) (*Preconditioner, error) {
	if !(omega > 0 && omega < 2) {
		return nil, invalid("SSOR's omega (ω) is %v, want a number in (0,2)", omega)
	}
	diag, err := entries.Diagonal(a)
	if err != nil {
		return nil, err
	}
	f, err := incomplete.SSOR(a, diag, omega)
	if err != nil {
		return nil, err
	}
	return wrap("ssor", len(diag), f), nil
}

// IncompleteCholesky is IC(0): M = L·Lᵀ, where L is nonzero only where A is,
// and M agrees with A + α·diag(A) at those places. α is 0 if that factor exists,
// and otherwise the first of 0.001, 0.002, 0.004, … for which it does; see
// [Preconditioner.Shift]. It refuses a full matrix of more than about 2500 rows.
func IncompleteCholesky(a Matrix) (*Preconditioner, error) {
	diag, err := entries.Diagonal(a)
	if err != nil {
		return nil, err
	}
	f, err := incomplete.Cholesky(resource.Unlimited, a, diag, incomplete.Natural)
	if err != nil {
		return nil, err
	}
	return wrap("ic", len(diag), f), nil
}

// PivotedCholesky is M = L·Lᵀ + D. L is the first rank columns of a Cholesky
// factor of A, each pivot being among the rows least explained so far, and D is
// the diagonal of A − L·Lᵀ. If what that leaves is mostly a noise term σ²·I, L is
// taken again from A − σ²·I. It suits dense matrices whose eigenvalues fall
// quickly, such as kernel matrices, and stores n·rank numbers.
//
// With rank 0 it chooses: it adds columns while they reduce D by enough to pay
// for themselves, up to n/7 and 12√n. It also stops early once nothing but noise
// or rounding is left; see [Preconditioner.Rank].
func PivotedCholesky(a Matrix, rank int) (*Preconditioner, error) {
	if rank < 0 {
		return nil, invalid("the rank is %d, which is negative", rank)
	}
	diag, err := entries.Diagonal(a)
	if err != nil {
		return nil, err
	}
	p, err := lowrank.Build(resource.Unlimited, a, diag, rank)
	if err != nil {
		return nil, err
	}
	f, err := p.Finish()
	if err != nil {
		return nil, err
	}
	m := wrap("pivchol", len(diag), f)
	m.rank = p.Rank()
	return m, nil
}

func invalid(format string, args ...any) error {
	return fmt.Errorf("precond: %w: %s", flex.ErrInvalid, fmt.Sprintf(format, args...))
}
