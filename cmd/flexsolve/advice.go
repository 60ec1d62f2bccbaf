package main

import (
	"errors"
	"fmt"
	"slices"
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
func describeFault(err error) string {
	var breakdown *factor.Breakdown
	if errors.As(err, &breakdown) {
		return cli.Plain(&factor.Breakdown{Row: breakdown.Row + 1, Pivot: breakdown.Pivot})
	}
	if cause := freeUnknownOf(err); cause != nil {
		return strings.Replace(cli.Plain(err), cli.Plain(cause), cli.Plain(cause.Renumbered(1)), 1)
	}
	return cli.Plain(err)
}

// freeUnknownOf returns the cause of err if that names an unknown, and otherwise nil.
func freeUnknownOf(err error) (cause fault.Numbered) {
	errors.As(err, &cause)
	return cause
}

// adviseOnFault returns what to try, to follow the error's text.
func (c *config) adviseOnFault(err error) string {
	switch {
	case errors.Is(err, matfile.ErrTooLarge):
		return c.adviseOnMemory()
	case errors.Is(err, symcheck.ErrRounding):
		return "; -symmetrize solves with (A + Aᵀ)/2"
	case errors.Is(err, symcheck.ErrUnequal):
		return "; if it is meant to be symmetric, -symmetrize solves with (A + Aᵀ)/2"
	case errors.Is(err, symcheck.ErrNotSquare) && c.rhs != "":
		return fmt.Sprintf("\nThe matrix comes first, and then the right-hand side. "+
			"If the files are swapped, run flexsolve %s %s", c.rhs, c.matrix)
	case freeUnknownOf(err) != nil: // It has its own advice.
	case errors.Is(err, flex.ErrNotPositiveDefinite) && c.constraints.given():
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

// adviseOnShortfall says why the solve stopped short, what to try, and how to resume.
func (c *config) adviseOnShortfall(r *report) string {
	cause := c.explainShortfall(r)
	if r.solutionKept {
		return fmt.Sprintf("%s\nThe solve had made no progress, so %s is left as it was; "+
			"-x0 %[2]s starts from what it holds.", cause, c.out)
	}
	switch c.out {
	case "":
		return cause + "\nWith -o FILE the iterate is kept, and -x0 FILE resumes from it."
	case standard:
		return cause + "\nThe iterate is on standard output; -x0 resumes from it."
	}
	return fmt.Sprintf("%s\nThe iterate is in %s; add -x0 %[2]s to resume from it.", cause, c.out)
}

// explainShortfall says why the solve stopped short, and which changes might let it finish.
func (c *config) explainShortfall(r *report) string {
	var remedies []string
	switch {
	case r.usedFactor(), c.constraints.given(): // no preconditioner is stronger, or none can be named
	case c.automatic():
		remedies = append(remedies, "another -precond")
	default:
		remedies = append(remedies, "the default method and preconditioner")
	}
	switch {
	case r.Status == maxIterations:
		return fmt.Sprintf("reached the iteration limit of %d", r.Iterations) + suggest(slices.Insert(remedies, 0, "a larger -maxiter"))
	case r.Status == timedOut:
		return fmt.Sprintf("ran out of time after %v", c.timeout) + suggest(slices.Insert(remedies, 0, "a longer -timeout"))
	case r.Status == interrupted:
		return fmt.Sprintf("interrupted at iteration %d", r.Iterations)
	case r.free != nil:
		fromOne := *r.free
		fromOne.Unknown++
		return fromOne.Describe("-rtol")
	case r.singular != nil:
		return fmt.Sprintf("the matrix is singular, and %.2g of b's length lies outside its range; "+
			"x is the least-squares answer, and -rtol %.0e would pass", r.singular.Outside, r.singular.Passes)
	}
	if r.stagnation == nil {
		return "stagnated" + suggest(remedies)
	}
	return "stagnated: " + r.stagnation.Describe("-rtol") + suggest(remedies)
}

// suggest lists the remedies, if there are any, to follow a cause.
func suggest(remedies []string) string {
	if len(remedies) == 0 {
		return ""
	}
	return "; try " + strings.Join(remedies, ", or ")
}

// warnOfHiddenRows warns if a row's error is large although the residual is small.
// A method without a preconditioner tests only the norm of the residual, as the
// textbook does, and rows with a huge diagonal entry can dominate that norm.
func (c *command) warnOfHiddenRows(sys *system) {
	diag := sys.diagonal()
	gradient := make([]float64, sys.a.Dim())
	for j, x := range sys.xs {
		sys.a.MulVec(gradient, x)
		vec.Axpy(gradient, -1, sys.bs[j])
		relTol := max(c.rtol, c.atol/vec.Norm(sys.bs[j]))
		row, miss, size := diagonal.WorstRow(diag, gradient, x)
		if relTol < 1 && miss > stopping.Gross(relTol)*size {
			c.say("warning: the residual meets the tolerance, but x may be wrong: "+
				"row %d is off by %.2g, where the largest unknown is %.2g. "+
				"Rows with a much larger diagonal entry hide it; use -precond jacobi, or the default method", row+1, miss, size)
			return
		}
	}
}
