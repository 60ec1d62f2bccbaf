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

// Of is New for any matrix.
func Of(budget resource.Budget, a entries.Matrix, diag []float64, opts Options) (*Hierarchy, error) {
	if s := entries.Sparse(a); s != nil {
		if err := AffordCopy(budget, len(diag), s.Nonzeros(), len(opts.Modes)); err != nil {
			return nil, err
		}
	}
	m, err := entries.CSR(budget, a)
	if err != nil {
		return nil, err
	}
	return New(budget, m, diag, opts)
}

// AffordCopy refuses a matrix with so many rows, entries and modes if even its first level would not fit.
func AffordCopy(budget resource.Budget, rows int, entries int64, modes int) error {
	const (
		copies    = 1.5 // one in float64, and one in float32
		modeBytes = 32  // for each row, in the set-up's four copies of a mode
	)
	least := copies*csr.Bytes(rows, entries) + float64(rows)*float64(vectorBytes+modeBytes*modes)
	return budget.Afford(least, "multigrid", smallerChoices)
}

// smallerChoices is the advice for a set-up that runs out of memory.
const smallerChoices = "IC(0) and Jacobi need less"
