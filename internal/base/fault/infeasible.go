package fault

import (
	"fmt"
	"strings"
)

// A CrossedBounds is the ErrInfeasible of an unknown whose lower bound is above its upper.
type CrossedBounds struct {
	Unknown      int // counted from 0
	Lower, Upper float64
}

func (e *CrossedBounds) Error() string {
	return fmt.Sprintf("flexquad: %v: unknown %d has the lower bound %v, which is above its upper bound %v",
		ErrInfeasible, e.Unknown, e.Lower, e.Upper)
}

// Unwrap gives the error its kind.
func (e *CrossedBounds) Unwrap() error { return ErrInfeasible }

// Renumbered implements Numbered.
func (e CrossedBounds) Renumbered(first int) error {
	e.Unknown += first
	return &e
}

// An Unmet is the ErrInfeasible of some equalities that cannot hold together.
type Unmet struct {
	Equalities []int // counted from 0
	ByBounds   bool  // they could if there were no bounds
}

func (e *Unmet) Error() string {
	const mostNamed = 8
	names := strings.Trim(fmt.Sprint(e.Equalities[:min(len(e.Equalities), mostNamed)]), "[]")
	cause := "equality " + names + " cannot hold"
	if len(e.Equalities) > 1 {
		names = strings.ReplaceAll(names, " ", ", ")
		if len(e.Equalities) > mostNamed {
			names += " and others"
		}
		cause = "the equalities " + names + " cannot hold together"
	}
	if e.ByBounds {
		cause += " within the bounds"
	}
	return fmt.Sprintf("flexquad: %v: %s", ErrInfeasible, cause)
}

// Unwrap gives the error its kind.
func (e *Unmet) Unwrap() error { return ErrInfeasible }

// Renumbered implements Numbered.
func (e Unmet) Renumbered(first int) error {
	renumbered := make([]int, len(e.Equalities))
	for k, equality := range e.Equalities {
		renumbered[k] = equality + first
	}
	return &Unmet{Equalities: renumbered, ByBounds: e.ByBounds}
}
