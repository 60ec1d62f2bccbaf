package strategy

import (
	"context"

	"github.com/flexquad/flexquad/internal/engine/operator"
)

// A Loan is a Solver's matrix and options, for a method that lies above this package.
type Loan struct {
	A       operator.Matrix
	Options Options // with the present tolerances, and less the memory that the Solver holds
	Version int     // changes with each Update
}

// Lend runs such a method as one of the Solver's calls. If memory is limited, release is called before the Solver next needs any itself.
func (s *Solver) Lend(ctx context.Context, release func(), method func(Loan) error) error {
	if err := s.enterWith(ctx); err != nil {
		return err
	}
	defer s.leave()
	loan := Loan{A: s.a, Options: s.opts, Version: s.version}
	loan.Options.RelTol = s.driver.Tolerance.Rel
	loan.Options.AbsTol = s.driver.Tolerance.Abs
	if s.opts.MaxBytes > 0 {
		loan.Options.MaxBytes = max(s.opts.MaxBytes-int64(s.chooser.current.Bytes), 1)
		s.releaseBorrower = release
	}
	return method(loan)
}

// Replace is Update for a matrix that the old preconditioner is known not to suit. It also sets the limit on memory.
func (s *Solver) Replace(a operator.Matrix, maxBytes int64) error {
	s.chooser.memory.limit = maxBytes
	s.chooser.reuse.discardNext()
	return s.Update(a)
}

// Dim returns that of the matrix.
func (s *Solver) Dim() int { return s.a.Dim() }
