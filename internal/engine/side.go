package engine

import (
	"context"
	"fmt"
	"math"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/engine/estimate"
	"github.com/flexquad/flexquad/internal/engine/outcome"
	"github.com/flexquad/flexquad/internal/engine/space"
	"github.com/flexquad/flexquad/internal/kernel/mem"
)

// A Result is a flex.Result.
type Result struct {
	Converged   bool
	Iterations  int
	Products    int
	Residual    float64
	RelResidual float64
	Method      string
}

// Unknown returns the result of a solve that could not begin.
func Unknown(method string) Result {
	return Result{Residual: math.Inf(1), RelResidual: math.Inf(1), Method: method}
}

// A Side is one right-hand side, with its iterate and all that the loop has to say of it.
// It may go through several jobs, and each adds to its counts.
type Side struct {
	X, B   []float64
	BNorm  float64
	AtZero bool // X is zero

	Tolerance float64 // for the norm of the residual
	Aim       float64 // for the error, by the job's Test

	Index  int    // its place in the user's call
	Origin Origin // the solution that X is a correction to, if it is one

	Result
	outcome.Outcome
	Evidence estimate.Evidence // from the last measurement

	Shown      int  // the iterates that the monitor has seen
	remembered bool // X is among the earlier solutions
}

// NoAim is the Aim that any error meets.
var NoAim = math.Inf(1)

// An Origin is a solution that is being corrected.
type Origin struct {
	X         []float64
	Size      float64 // max|X|; zero if there is no origin
	Objective float64
}

// Passes reports whether the last residual meets the tolerance.
func (s *Side) Passes() bool { return s.Residual <= s.Tolerance }

// correcting reports whether X is a correction to another solution.
func (s *Side) correcting() bool { return s.Origin.Size > 0 }

// CheckArguments checks this process's context, and the lengths and overlaps of the vectors of a call.
// It returns the error on every process.
func (s *Solver) CheckArguments(ctx context.Context, xs, bs [][]float64) error {
	s.space.Raise(checkArguments(ctx, s.space.N, xs, bs))
	s.space.Sum(nil) // this tells the other processes of an error
	if o := s.loop.halted(); o.Kind == outcome.Refused {
		return o.Err
	}
	return nil
}

// Admit returns the side for right-hand side j of count. It is Refused if a vector is not finite.
func (s *Solver) Admit(x, b []float64, j, count int) Side {
	const notFinite = "holds a NaN or an infinity, or its norm overflows"
	xNorm := s.space.Norm(x)
	side := Side{X: x, B: b, BNorm: s.space.Norm(b), AtZero: xNorm == 0, Index: j, Result: Unknown(s.plan.Name)}
	switch {
	case s.space.Failed():
		side.Err = s.space.Halted()
	case !space.Finite(side.BNorm):
		side.Err = fault.New(fault.ErrNonFinite, "the right-hand side %s "+notFinite, VectorName("b", j, count))
	case !space.Finite(xNorm):
		side.Err = fault.New(fault.ErrNonFinite, "the start %s "+notFinite, VectorName("x", j, count))
	}
	if side.Err != nil {
		side.Kind = outcome.Refused
	}
	return side
}

// checkArguments is this process's part of CheckArguments.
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
				VectorName("x", j, count), len(x), VectorName("b", j, count), len(bs[j]), n)
		}
	}

	j, k, found := mem.FindOverlap(xs, bs) // k counts through xs and then bs
	switch {
	case !found:
		return nil
	case k < count:
		return fault.New(fault.ErrInvalid, "xs[%d] and xs[%d] overlap", min(j, k), max(j, k))
	}
	return fault.New(fault.ErrInvalid, "%s and %s overlap", VectorName("x", j, count), VectorName("b", k-count, count))
}

// VectorName names vector j of count in a message, as in "b" or "bs[2]".
func VectorName(name string, j, count int) string {
	if count == 1 {
		return name
	}
	return fmt.Sprintf("%ss[%d]", name, j)
}
