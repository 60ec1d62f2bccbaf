package engine

import (
	"context"
	"fmt"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/engine/space"
	"github.com/flexquad/flexquad/internal/kernel/mem"
)

// A call is the arguments of Solve, once they have been checked.
type call struct {
	xs, bs         [][]float64
	xNorms, bNorms []float64
	results        []Result
	indices        []int // 0, 1, …, with one for each right-hand side
}

// admit checks the arguments of a solve on every process, and takes them in.
func (c *call) admit(ctx context.Context, s *space.Space, results []Result, xs, bs [][]float64) error {
	s.Raise(checkArguments(ctx, s.N, xs, bs))
	s.Sum(nil) // this tells the other processes of an error
	if err := s.Halted(); fault.Fatal(err) {
		return err
	}

	count := len(bs)
	c.resize(count)
	c.xs, c.bs = xs, bs
	c.results = results

	const notFinite = "holds a NaN or an infinity, or its norm overflows"
	for j := range bs {
		c.indices[j] = j
		c.xNorms[j] = s.Norm(xs[j])
		c.bNorms[j] = s.Norm(bs[j])
		switch {
		case s.Failed():
			return s.Halted()
		case !space.Finite(c.bNorms[j]):
			return fault.New(fault.ErrNonFinite, "the right-hand side %s "+notFinite, vectorName("b", j, count))
		case !space.Finite(c.xNorms[j]):
			return fault.New(fault.ErrNonFinite, "the start %s "+notFinite, vectorName("x", j, count))
		}
	}
	return nil
}

// resize makes room for count right-hand sides.
func (c *call) resize(count int) {
	if cap(c.indices) < count {
		c.xNorms = make([]float64, count)
		c.bNorms = make([]float64, count)
		c.indices = make([]int, count)
	}
	c.indices = c.indices[:count]
}

// release lets go of the caller's values.
func (c *call) release() {
	c.xs, c.bs = nil, nil
	c.results = nil
}

// converged reports whether right-hand side j has been solved.
func (c *call) converged(j int) bool { return c.results[j].Converged }

// checkArguments checks this process's context, and the lengths and overlaps of its vectors.
func checkArguments(ctx context.Context, n int, xs, bs [][]float64) error {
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
				vectorName("x", j, count), len(x), vectorName("b", j, count), len(bs[j]), n)
		}
	}

	j, k, found := mem.FindOverlap(xs, bs) // k counts through xs and then bs
	switch {
	case !found:
		return nil
	case k < count:
		return fault.New(fault.ErrInvalid, "xs[%d] and xs[%d] overlap", min(j, k), max(j, k))
	}
	return fault.New(fault.ErrInvalid, "%s and %s overlap", vectorName("x", j, count), vectorName("b", k-count, count))
}

// vectorName names vector j of count in a message, as in "b" or "bs[2]".
func vectorName(name string, j, count int) string {
	if count == 1 {
		return name
	}
	return fmt.Sprintf("%ss[%d]", name, j)
}
