package cli

import (
	"fmt"
	"strings"

	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/precond"
)

// Params are the parameters that some named methods take.
type Params struct {
	Mu   float64
	S    int
	Seed uint64
}

// Defaults holds the parameters' values where no flag sets them.
var Defaults = Params{Mu: 0.5, S: 2, Seed: 1}

// A Named is a method as the command line names it.
type Named struct {
	Name   string
	Takes  string // the flags that apply, beyond -omega
	Method flex.Method
}

// Methods returns every named method.
func Methods(p Params) []Named {
	return []Named{
		{"auto", "ell", flex.Method{}},
		{"sd", "", flex.SteepestDescent()},
		{"mg", "", flex.MinimalGradient()},
		{"cg", "", flex.CG()},
		{"cr", "", flex.CR()},
		{"gdwgm", "mu", flex.GDWGM(p.Mu)},
		{"forsythe", "ell s", flex.Forsythe(p.S)},
		{"gd-random", "ell seed", flex.GradientRandom(p.Seed)},
		{"forsythe-momentum", "ell", flex.ForsytheMomentum()},
		{"momentum-random", "ell seed", flex.MomentumRandom(p.Seed)},
	}
}

// Method returns the method of that name.
func Method(name string, p Params) (Named, error) {
	var names []string
	for _, m := range Methods(p) {
		if m.Name == name {
			return m, nil
		}
		names = append(names, m.Name)
	}
	return Named{}, fmt.Errorf("unknown -method %q; choose from %s", name, strings.Join(names, ", "))
}

// A Builder makes a preconditioner, or nil for none.
type Builder func(precond.Matrix) (*precond.Preconditioner, error)

// Precond returns the builder of the preconditioner of that name.
func Precond(name string) (Builder, error) {
	switch name {
	case "auto":
		return precond.Auto, nil
	case "none":
		return func(precond.Matrix) (*precond.Preconditioner, error) { return nil, nil }, nil
	case "jacobi":
		return precond.Jacobi, nil
	case "ssor":
		return func(a precond.Matrix) (*precond.Preconditioner, error) { return precond.SSOR(a, 1) }, nil
	case "ic":
		return precond.IncompleteCholesky, nil
	case "pivchol":
		return func(a precond.Matrix) (*precond.Preconditioner, error) { return precond.PivotedCholesky(a, 0) }, nil
	}
	return nil, fmt.Errorf("unknown -precond %q; choose from auto, none, jacobi, ssor, ic, pivchol", name)
}
