package flex

import (
	"context"
	"fmt"

	"github.com/flexquad/flexquad/internal/kernel/mem"
)

// admit checks the arguments of a solve on every process. It leaves the norms
// of xs, then of bs, in s.norms.
func (s *Solver) admit(ctx context.Context, xs, bs [][]float64) error {
	s.begin(ctx)
	s.raise(s.checkShapes(ctx, xs, bs))
	if s.sum(nil); fatal(s.halt) {
		return s.halt
	}
	count := len(bs)
	if len(s.norms) < 2*count {
		s.norms = make([]float64, 2*count)
	}
	for j := range bs {
		s.norms[j], s.norms[count+j] = s.engine.norm(xs[j]), s.engine.norm(bs[j])
		switch {
		case s.broken:
			return s.halt
		case !finite(s.norms[count+j]):
			return failure(ErrNonFinite, "the right-hand side %s holds a NaN or an infinity, or its norm overflows", nth("b", j, count))
		case !finite(s.norms[j]):
			return failure(ErrNonFinite, "the start %s holds a NaN or an infinity, or its norm overflows", nth("x", j, count))
		}
	}
	return nil
}

func (s *Solver) checkShapes(ctx context.Context, xs, bs [][]float64) error {
	count := len(bs)
	switch {
	case ctx == nil:
		return failure(ErrInvalid, "the context is nil")
	case len(xs) != count:
		return failure(ErrInvalid, "the lists xs and bs have lengths %d and %d", len(xs), count)
	}
	for j, x := range xs {
		if len(x) != s.n || len(bs[j]) != s.n {
			return failure(ErrInvalid, "%s has length %d and %s has length %d, want %d",
				nth("x", j, count), len(x), nth("b", j, count), len(bs[j]), s.n)
		}
		for k := range bs {
			if mem.Overlap(x, bs[k]) {
				return failure(ErrInvalid, "%s and %s overlap", nth("x", j, count), nth("b", k, count))
			}
			if k < j && mem.Overlap(x, xs[k]) {
				return failure(ErrInvalid, "xs[%d] and xs[%d] overlap", k, j)
			}
		}
	}
	return nil
}

// nth names vector j of count in a message.
func nth(name string, j, count int) string {
	if count == 1 {
		return name
	}
	return fmt.Sprintf("%ss[%d]", name, j)
}
