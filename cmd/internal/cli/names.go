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
	Method flex.Method
	Takes  []string // the flags that apply to it, besides -omega
}

// Methods returns every named method.
func Methods(p Params) []Named {
	return []Named{
		{Name: "auto", Method: flex.Method{}, Takes: []string{"ell"}},
		{Name: "sd", Method: flex.SteepestDescent()},
		{Name: "mg", Method: flex.MinimalGradient()},
		{Name: "cg", Method: flex.CG()},
		{Name: "cr", Method: flex.CR()},
		{Name: "gdwgm", Method: flex.GDWGM(p.Mu), Takes: []string{"mu"}},
		{Name: "forsythe", Method: flex.Forsythe(p.S), Takes: []string{"ell", "s"}},
		{Name: "gd-random", Method: flex.GradientRandom(p.Seed), Takes: []string{"ell", "seed"}},
		{Name: "forsythe-momentum", Method: flex.ForsytheMomentum(), Takes: []string{"ell"}},
		{Name: "momentum-random", Method: flex.MomentumRandom(p.Seed), Takes: []string{"ell", "seed"}},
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
	if slices.Contains(precondNames, name) {
		return Named{}, fmt.Errorf("%s is a preconditioner here, not a method; use -precond %[1]s", name)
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

// described adds the description to the results of one of precond's constructors.
func described(m *precond.Preconditioner, err error) (Preconditioner, error) {
	if err != nil {
		return Preconditioner{}, err
	}
	return Preconditioner{Preconditioner: m, Name: m.Name(), Rank: m.Rank(), Shift: m.Shift()}, nil
}

// precondNames are the values of -precond.
var precondNames = []string{"auto", "none", "jacobi", "ssor", "ic", "pivchol", "cholesky", "invchol", "amg"}

// Precond returns the builder of the preconditioner of that name.
func Precond(name string) (Builder, error) {
	if !slices.Contains(precondNames, name) {
		if slices.ContainsFunc(Methods(Defaults), func(m Named) bool { return m.Name == name }) {
			return nil, fmt.Errorf("%s is a method, not a preconditioner; use -method %[1]s", name)
		}
		return nil, fmt.Errorf("unknown -precond %q; choose from %s", name, strings.Join(precondNames, ", "))
	}
	return func(ctx context.Context, a precond.Matrix, opts precond.Options) (Preconditioner, error) {
		limit := precond.Options{MaxBytes: opts.MaxBytes}
		switch name {
		case "auto": // precond.Auto, within the limits
			b, err := strategy.Guess(resource.NewBudget(ctx, opts.MaxBytes), a)
			if err != nil {
				return Preconditioner{}, err
			}
			return Preconditioner{Preconditioner: b.Factor, Name: b.String(), Rank: b.Rank, Shift: b.Shift}, nil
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
