package multigrid

import (
	"fmt"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/resource"
)

// CheckModes refuses modes that do not suit a matrix of dimension n.
func CheckModes(modes [][]float64, n int) error {
	for k, mode := range modes {
		if len(mode) != n {
			return fmt.Errorf("%w: mode %d has length %d, want %d", fault.ErrInvalid, k, len(mode), n)
		}
		if i := simd.FirstNonFinite(mode); i >= 0 {
			return fmt.Errorf("element %d of mode %d is %v: %w", i, k, mode[i], fault.ErrNonFinite)
		}
	}
	return nil
}

// Of is New for a copy of a's entries.
func Of(budget resource.Budget, a entries.Matrix, diag []float64, modes [][]float64, reuse *Layout) (*Hierarchy, error) {
	if s := entries.Sparse(a); s != nil {
		least := 1.5*csr.Bytes(len(diag), s.Nonzeros()) + float64(len(diag))*float64(64+32*len(modes))
		if err := budget.Afford(least, "multigrid", instead); err != nil {
			return nil, err
		}
	}
	m, err := entries.CSR(budget, a)
	if err != nil {
		return nil, err
	}
	return New(budget, m, diag, modes, reuse)
}

const instead = "IC(0) and Jacobi need less"
