package mpi

import (
	"cmp"
	"context"
	"fmt"

	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/engine/operator"
	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/factor/multigrid"
	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/precond"
)

// Multigrid is a cycle of algebraic multigrid, as [precond.Multigrid] is, with one
// hierarchy over all ranks. Its iterations hardly grow with the ranks or with the mesh.
// The matrix must be sparse.
//
// Each of opts.Modes is this rank's part of a mode, and opts.MaxBytes is this rank's
// limit. The result's Apply is collective, and takes one vector at a time.
func Multigrid(ctx context.Context, a *Matrix, opts precond.Options) (flex.Preconditioner, error) {
	if a == nil {
		return nil, errNoMatrix
	}
	var err error
	switch {
	case opts.Neighbours != 0:
		err = invalid("Neighbours is for InverseCholesky, not Multigrid")
	case a.sparse == nil:
		err = invalid("multigrid is for a sparse matrix; for a dense one use Jacobi or Block")
	}
	if err := a.checkSetUp(ctx, opts.MaxBytes, opts.Modes, err); err != nil {
		return nil, err
	}
	diag, err := a.positiveDiagonal()
	if err != nil {
		return nil, err
	}
	return newCycle(resource.NewBudget(ctx, opts.MaxBytes), a, diag, opts.Modes)
}

// A cycle is a hierarchy, with the traits by which the loop knows that it works in float32.
type cycle struct {
	operator.Traits
	hierarchy factor.Factor
	rows      int
}

func newCycle(budget resource.Budget, a *Matrix, diag []float64, modes [][]float64) (flex.Preconditioner, error) {
	part := multigrid.Part{Diag: diag, Modes: modes}
	err := cmp.Or(budget.Stopped(), multigrid.AffordCopy(budget, a.Dim(), a.sparse.nonzeros(), len(modes)))
	if err == nil {
		part.A, err = a.sparse.compress()
	}
	if err := a.comm.agree(err); err != nil {
		return nil, err
	}
	hierarchy, err := multigrid.NewAcross(budget, a.comm.transport(), part)
	if err != nil {
		return nil, err
	}
	return &cycle{Traits: operator.RoundedTraits(), hierarchy: hierarchy, rows: a.Dim()}, nil
}

// Dim returns the number of this rank's rows.
func (m *cycle) Dim() int { return m.rows }

// Apply sets dst to this rank's part of M⁻¹·r.
func (m *cycle) Apply(dst, r []float64) {
	if len(dst) != m.rows || len(r) != m.rows {
		panic(fmt.Sprintf("mpi: the vectors have lengths %d and %d, want %d", len(dst), len(r), m.rows))
	}
	m.hierarchy.Apply(dst, r)
}
