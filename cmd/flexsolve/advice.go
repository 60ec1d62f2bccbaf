package main

import (
	"errors"
	"fmt"
	"math"

	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/matfile"
)

// adviseOnFault returns what to try, to follow the error's text.
func (c *command) adviseOnFault(err error) string {
	switch {
	case errors.Is(err, matfile.ErrTooLarge):
		return "; if the machine has the memory, raise -maxmem"
	case errors.Is(err, flex.ErrNotPositiveDefinite):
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
	if c.method.name != "" || c.precond != "auto" {
		better = "the default method and preconditioner"
	}
	var text string
	switch r.Status {
	case limit:
		text = fmt.Sprintf("reached the iteration limit of %d; try a larger -maxiter, or %s", r.Iterations, better)
	case timedOut:
		text = fmt.Sprintf("ran out of time after %v; try a longer -timeout, or %s", c.timeout, better)
	case stagnated:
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
