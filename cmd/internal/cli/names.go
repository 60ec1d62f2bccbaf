package cli

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/internal/strategy"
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

// A Builder makes a preconditioner, or nil for none. Of the options it uses those that apply.
type Builder func(context.Context, precond.Matrix, precond.Options) (Preconditioner, error)

// A Preconditioner is one that a Builder has made, with what a report says of it.
type Preconditioner struct {
	flex.Preconditioner // nil for none
	Name                string
	Rank                int
	Shift               float64
}

func described(m *precond.Preconditioner, err error) (Preconditioner, error) {
	if err != nil {
		return Preconditioner{}, err
	}
	return Preconditioner{m, m.Name(), m.Rank(), m.Shift()}, nil
}

// Precond returns the builder of the preconditioner of that name.
func Precond(name string) (Builder, error) {
	const names = "auto, none, jacobi, ssor, ic, pivchol, cholesky, invchol, amg"
	if !slices.Contains(strings.Split(names, ", "), name) {
		return nil, fmt.Errorf("unknown -precond %q; choose from %s", name, names)
	}
	return func(ctx context.Context, a precond.Matrix, opts precond.Options) (Preconditioner, error) {
		limit := precond.Options{MaxBytes: opts.MaxBytes}
		switch name {
		case "auto": // precond.Auto, within the limits
			b, err := strategy.Guess(resource.NewBudget(ctx, opts.MaxBytes), a)
			if err != nil {
				return Preconditioner{}, err
			}
			return Preconditioner{b.Factor, b.String(), b.Rank, b.Shift}, nil
		case "jacobi":
			return described(precond.Jacobi(a))
		case "ssor":
			return described(precond.SSOR(a, 1))
		case "ic":
			return described(precond.IncompleteCholesky(a))
		case "pivchol":
			return described(precond.PivotedCholesky(a, 0))
		case "cholesky":
			return described(precond.Cholesky(ctx, a, limit))
		case "invchol":
			return described(precond.InverseCholesky(ctx, a, limit))
		case "amg":
			return described(precond.Multigrid(ctx, a, opts))
		}
		return Preconditioner{Name: "none"}, nil
	}, nil
}
