package main

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/flexquad/flexquad/cmd/internal/cli"
	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/engine/diagonal"
	"github.com/flexquad/flexquad/internal/engine/stopping"
	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/matrix/symcheck"
	"github.com/flexquad/flexquad/matfile"
	"github.com/flexquad/flexquad/vec"
)

// describeFault returns an error's text, with rows counted from 1.
func (c *command) describeFault(err error) string {
	if breakdown := (*factor.Breakdown)(nil); errors.As(err, &breakdown) {
		return cli.Plain(&factor.Breakdown{Row: breakdown.Row + 1, Pivot: breakdown.Pivot})
	}
	return cli.Plain(err)
}

// adviseOnFault returns what to try, to follow the error's text.
func (c *command) adviseOnFault(err error) string {
	switch {
	case errors.Is(err, matfile.ErrTooLarge):
		return c.adviseOnMemory()
	case errors.Is(err, symcheck.ErrRounding):
		return "; -symmetrize solves with (A + Aᵀ)/2"
	case errors.Is(err, flex.ErrNotPositiveDefinite) && !strings.Contains(err.Error(), fault.Negated):
		return "\nCheck the boundary conditions, or try adding a small multiple of the identity (a ridge or noise term). " +
			"An indefinite system needs another solver, such as MINRES."
	case errors.Is(err, flex.ErrPreconditioner):
		return "; try -precond jacobi"
	case errors.Is(err, flex.ErrNonFinite):
		return "; try rescaling the matrix or the right-hand side"
	}
	return ""
}

// adviseOnShortfall says why the solve stopped short, and what to try.
func (c *command) adviseOnShortfall(r *report) string {
	better := "another -precond"
	if !c.automatic() {
		better = "the default method and preconditioner"
	}
	var text string
	switch r.Status {
	case limit:
		text = fmt.Sprintf("reached the iteration limit of %d; try a larger -maxiter, or %s", r.Iterations, better)
	case timedOut:
		text = fmt.Sprintf("ran out of time after %v; try a longer -timeout, or %s", c.timeout, better)
	case stagnated:
		if s := r.singular; s != nil {
			text = fmt.Sprintf("the matrix is singular, and %.2g of b's length lies outside its range; "+
				"x is the least-squares answer, and -rtol %.0e would pass", s.Outside, s.Passes)
			break
		}
		text = fmt.Sprintf("stagnated at a relative residual of %.2g: the matrix may be too ill-conditioned for the tolerance; try %s", r.RelResidual, better)
		if r.RelResidual < 0.01 {
			text += fmt.Sprintf(", or -rtol 1e%.0f", math.Ceil(math.Log10(2*r.RelResidual)))
		}
	default:
		text = fmt.Sprintf("interrupted at iteration %d", r.Iterations)
	}
	switch c.out {
	case "":
		return text + "\nWith -o FILE the iterate is kept, and -x0 FILE resumes from it."
	case standard:
		return text + "\nThe iterate is on standard output; -x0 resumes from it."
	}
	return fmt.Sprintf("%s\nThe iterate is in %s; add -x0 %[2]s to resume from it.", text, c.out)
}

// warnOfRows is for a solve that has stopped where the textbook does, without
// the test of each row.
func (c *command) warnOfRows(sys *system) {
	diag, g := sys.diagonal(), make([]float64, sys.a.Dim())
	for j, x := range sys.xs {
		sys.a.MulVec(g, x)
		vec.Axpy(g, -1, sys.bs[j])
		tau := max(c.rtol, c.atol/vec.Norm(sys.bs[j]))
		if row, miss, size := diagonal.WorstRow(diag, g, x); tau < 1 && miss > stopping.Gross(tau)*size {
			c.say("warning: the residual meets the tolerance, but x may be wrong: row %d is off by %.2g, where the largest unknown is %.2g. "+
				"Rows with a much larger diagonal entry hide it; use -precond jacobi, or the default method", row+1, miss, size)
			return
		}
	}
}
