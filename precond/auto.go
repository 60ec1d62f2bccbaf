package precond

import (
	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/factor/lowrank"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/sparse"
)

const (
	// With fewer entries a row than this, a matrix's graph is nearly a tree and
	// IC(0) nearly exact. With more, its two serial sweeps cost what they save.
	treeLike = 4.5
	// Below this dimension a dense solve is over before a factor has paid.
	smallDense = 256
)

// Auto picks a preconditioner from the matrix alone, never from timings; its
// Name says which. A sparse matrix gets [IncompleteCholesky] if it has under 4.5
// entries a row and needs no shift. Any other matrix gets [PivotedCholesky] if it
// has 256 rows or more and a trial shows a low rank to explain much of it. The
// rest get [Jacobi].
func Auto(a Matrix) (*Preconditioner, error) {
	if entries.IsNil(a) {
		return Jacobi(a)
	}
	if s, ok := a.(*sparse.Sym); ok {
		if float64(s.Entries()) < treeLike*float64(s.Dim()) {
			if m, err := IncompleteCholesky(a); err != nil || m.shift == 0 {
				return m, err
			}
		}
		return Jacobi(a)
	}
	if a.Dim() < smallDense {
		return Jacobi(a)
	}
	diag, err := entries.Diagonal(a)
	if err != nil {
		return nil, err
	}
	p, err := lowrank.Build(factor.Unlimited, a, diag, 0)
	switch {
	case err != nil:
		return nil, err
	case p.Stalled():
		return Jacobi(a)
	}
	return finish(p, len(diag))
}
