package engine

import (
	"context"
	"fmt"
	"slices"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/engine/space"
	"github.com/flexquad/flexquad/internal/kernel/mem"
)

// A call is the arguments of Solve, once they have been checked.
type call struct {
	xs, bs         [][]float64
	xNorms, bNorms []float64
	results        []Result
	endings        []Ending
	indices        []int // the right-hand sides to solve

	relTol, absTol float64
	stopAtRounding bool // refinement follows, so do not struggle against rounding

	// In a call that solves for the corrections of a refinement, these are
	// the solutions that they correct. Otherwise the list is nil.
	origins []origin
	sum     []float64 // an origin plus its correction, for the monitor
}

// An Ending is what a solve knows of a right-hand side beyond its Result.
type Ending struct {
	Err      error
	RowError float64 // max|rᵢ|/aᵢᵢ over max|x|, or zero if it was not taken

	// These two are of max|x − x*|/max|x|, and are zero if they are not known. The bound
	// comes from the eigenvalues that CG has met, and the estimate from refinement.
	ErrorBound, ErrorEstimate float64
}

// An origin is a solution that is being corrected, with its value of the objective.
type origin struct {
	x         []float64
	objective float64
}

// newCorrectionCall returns a call whose right-hand sides are yet to be posed. Its counts
// of iterations and products go on from the given results.
func newCorrectionCall(results []Result) *call {
	count := len(results)
	c := &call{
		xs:             make([][]float64, count),
		bs:             make([][]float64, count),
		results:        slices.Clone(results),
		origins:        make([]origin, count),
		stopAtRounding: true,
	}
	c.resize(count)
	return c
}

// correcting reports whether the call solves for the corrections of a refinement.
func (c *call) correcting() bool { return c.origins != nil }

// tolerance returns the bound on the residual of right-hand side j.
func (c *call) tolerance(j int) float64 { return max(c.relTol*c.bNorms[j], c.absTol) }

// admit checks the arguments of a solve on every process, and takes them in. If
// independent is set, one that is not finite is left out, and the others go on.
func (c *call) admit(ctx context.Context, s *space.Space, results []Result, xs, bs [][]float64, independent bool) error {
	count := len(bs)
	c.resize(count)
	clear(c.endings)
	s.Raise(checkArguments(ctx, s.N, xs, bs))
	s.Sum(nil) // this tells the other processes of an error
	if err := s.Halted(); fault.Fatal(err) {
		return err
	}

	c.xs, c.bs = xs, bs
	c.results = results

	const notFinite = "holds a NaN or an infinity, or its norm overflows"
	c.indices = c.indices[:0]
	for j := range bs {
		var err error
		c.xNorms[j] = s.Norm(xs[j])
		c.bNorms[j] = s.Norm(bs[j])
		switch {
		case s.Failed():
			return s.Halted()
		case !space.Finite(c.bNorms[j]):
			err = fault.New(fault.ErrNonFinite, "the right-hand side %s "+notFinite, vectorName("b", j, count))
		case !space.Finite(c.xNorms[j]):
			err = fault.New(fault.ErrNonFinite, "the start %s "+notFinite, vectorName("x", j, count))
		}
		if err == nil {
			c.indices = append(c.indices, j)
		} else if !independent {
			return err
		}
		c.endings[j].Err = err
	}
	return nil
}

// resize makes room for count right-hand sides.
func (c *call) resize(count int) {
	if cap(c.indices) < count {
		c.xNorms = make([]float64, count)
		c.bNorms = make([]float64, count)
		c.indices = make([]int, count)
		c.endings = make([]Ending, count)
	}
	c.endings = c.endings[:count]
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

// leftToRefinement reports whether err is a stagnation that refinement will take up.
func (c *call) leftToRefinement(err error) bool {
	stagnation, ok := err.(*fault.Stagnation) //nolint:errorlint // it is never wrapped, and errors.As allocates
	return ok && stagnation.Rounding && c.stopAtRounding
}
