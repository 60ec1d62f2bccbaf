package strategy

import (
	"context"

	"github.com/flexquad/flexquad/internal/engine/recycle"
	"github.com/flexquad/flexquad/internal/strategy/policy"
)

// take moves the supervisor to a new matrix. A preconditioner that was dear stays,
// until the solves show that a new one would cost less.
func (s *supervisor) take(ctx context.Context, shop *workshop, maxBytes int64, refusal error) {
	old, was := s.shop, s.memory
	s.shop, s.maxBytes, s.memory, s.distrust = shop, maxBytes, memory{}, max(0, s.distrust-1)
	if old != nil && refusal == nil && s.current.Candidate > policy.Jacobi && old.facts.Storage == shop.facts.Storage && !shop.isFunction() {
		shop.inherit(old)
		s.stale, s.jacobi, s.whole = true, was.jacobi, was.whole
		s.tried = was.tried.With(policy.Jacobi).Below(s.current.Candidate)
		s.lifetime.note(was)
		s.open = nil
		s.begin(s.current, 0, "it was kept from an earlier matrix")
		return
	}
	first := Built{Candidate: policy.Plain}
	if shop.facts.HasDiagonal && refusal == nil {
		first, _ = shop.build(s.budget(ctx), policy.Jacobi) // which cannot fail
	}
	s.adopt(first)
	s.open = nil
	s.begin(first, 0, "it costs least to start with")
}

// A lifetime is the cost of a preconditioner over the matrices that it has served.
type lifetime struct{ cost, matrices, last float64 }

func (l *lifetime) note(m memory) {
	if m.solved > 0 {
		l.cost, l.matrices, l.last = l.cost+m.spent, l.matrices+1, m.spent
	}
}

// worn reports whether the last matrix cost more than the mean of all, with the
// set-up. From there on, keeping the preconditioner can only raise that mean.
func (l *lifetime) worn(setup float64) bool {
	return l.matrices > 1 && l.last*l.matrices > l.cost+setup
}

// canRecall reports whether there is room to keep some solutions, for better starts.
func (s *supervisor) canRecall(ctx context.Context) bool {
	return s.budget(ctx).Fits(4 * 8 * recycle.Vectors * s.shop.facts.N)
}

// accept makes the user's preconditioner the only one.
func (s *supervisor) accept(given Given) {
	built := Built{Candidate: policy.Jacobi, Factor: given.Precond, Shift: given.Shift, Rank: given.Rank}
	if given.Name == "cholesky" {
		built.Candidate = policy.SparseDouble
	}
	s.adopt(built)
	s.given = true
	s.noFactor = true
	s.begin(built, 0, "the flags chose it")
	s.open[0].Precond = given.Name
}
