package engine

import (
	"context"
	"fmt"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/engine/space"
	"github.com/flexquad/flexquad/internal/kernel/mem"
)

// admit checks the arguments of a solve on every process.
func (s *Solver) admit(ctx context.Context, results []Result, xs, bs [][]float64) error {
	s.space.Begin(ctx)
	s.space.Raise(checkShapes(ctx, s.space.N, xs, bs))
	if s.space.Sum(nil); fault.Fatal(s.space.Halted()) {
		return s.space.Halted()
	}
	count, all := len(bs), &s.call
	all.resize(count)
	all.xs, all.bs, all.results = xs, bs, results
	for j := range bs {
		all.indices[j] = j
		all.xNorms[j], all.bNorms[j] = s.space.Norm(xs[j]), s.space.Norm(bs[j])
		switch {
		case s.space.Failed():
			return s.space.Halted()
		case !space.Finite(all.bNorms[j]):
			return fault.New(fault.ErrNonFinite, "the right-hand side %s holds a NaN or an infinity, or its norm overflows", nth("b", j, count))
		case !space.Finite(all.xNorms[j]):
			return fault.New(fault.ErrNonFinite, "the start %s holds a NaN or an infinity, or its norm overflows", nth("x", j, count))
		}
	}
	return nil
}

func (c *call) resize(count int) {
	if cap(c.indices) < count {
		c.xNorms, c.bNorms, c.indices = make([]float64, count), make([]float64, count), make([]int, count)
	}
	c.indices = c.indices[:count]
}

func checkShapes(ctx context.Context, n int, xs, bs [][]float64) error {
	count := len(bs)
	switch {
	case ctx == nil:
		return fault.New(fault.ErrInvalid, "the context is nil")
	case len(xs) != count:
		return fault.New(fault.ErrInvalid, "the lists xs and bs have lengths %d and %d", len(xs), count)
	}
	for j, x := range xs {
		if len(x) != n || len(bs[j]) != n {
			return fault.New(fault.ErrInvalid, "%s has length %d and %s has length %d, want %d",
				nth("x", j, count), len(x), nth("b", j, count), len(bs[j]), n)
		}
	}
	switch j, k, found := mem.FindOverlap(xs, bs); {
	case found && k < count:
		return fault.New(fault.ErrInvalid, "xs[%d] and xs[%d] overlap", min(j, k), max(j, k))
	case found:
		return fault.New(fault.ErrInvalid, "%s and %s overlap", nth("x", j, count), nth("b", k-count, count))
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
