package main

import (
	"errors"
	"flag"
	"fmt"
	"slices"
	"strings"

	"github.com/flexquad/flexquad/cmd/internal/cli"
	"github.com/flexquad/flexquad/flex"
)

// A method is what the method's flags ask for.
type method struct {
	flex.Method
	name    string // empty if the solver is to choose
	listed  bool   // the name is the list of -dirs
	powers  []int  // each j of a direction Aʲg that the Krylov direction leaves out
	columns int    // at most, with the history
	ell     float64
}

type methodFlags struct {
	cli.Params
	name, dirs string
	ell, omega float64
}

func (f *methodFlags) define(flags *flag.FlagSet) {
	flags.StringVar(&f.name, "method", "auto", "")
	flags.StringVar(&f.dirs, "dirs", "", "")
	flags.Float64Var(&f.ell, "ell", 0, "")
	flags.Float64Var(&f.omega, "omega", 1, "")
	flags.Float64Var(&f.Mu, "mu", cli.Defaults.Mu, "")
	flags.IntVar(&f.S, "s", cli.Defaults.S, "")
	flags.Uint64Var(&f.Seed, "seed", cli.Defaults.Seed, "")
}

// homes says where each parameter does apply.
var homes = [...][2]string{
	{"ell", "to choose the norm, list the directions, as in -dirs g,s -ell 1"},
	{"mu", "it goes with -method gdwgm or with -dirs"},
	{"s", "it goes with -method forsythe"},
	{"seed", "it goes with a method that has a random direction"},
}

func (f *methodFlags) resolve(flags *flag.FlagSet) (m method, err error) {
	given := map[string]bool{}
	flags.Visit(func(f *flag.Flag) { given[f.Name] = true })
	var what, takes string
	switch {
	case given["dirs"] && given["method"]:
		return m, errors.New("-dirs stands instead of -method; give one of them")
	case given["dirs"]:
		m, takes, err = parseDirs(f.dirs, f.Seed)
		what = "-dirs " + f.dirs
	default:
		var named cli.Named
		named, err = cli.Method(f.name, f.Params)
		m, what, takes = method{Method: named.Method, columns: f.S + 2}, "-method "+f.name, named.Takes
		if len(m.Directions) > 0 {
			m.name = f.name
		}
	}
	if err != nil {
		return m, err
	}
	for _, home := range homes {
		if given[home[0]] && !slices.Contains(strings.Fields(takes), home[0]) {
			return m, fmt.Errorf("-%s does not apply to %s: %s", home[0], what, home[1])
		}
	}
	switch {
	case given["ell"] && given["mu"]:
		return m, errors.New("-ell and -mu both pick the norm; give one of them")
	case given["ell"]:
		m.Norm, m.ell = flex.Ell(f.ell), f.ell
	case given["mu"]:
		m.Norm, m.ell = flex.GDWGM(f.Mu).Norm, 0.5
	}
	if m.Omega = f.omega; m.Omega == 0 { // which the library would take for 1
		return m, errors.New("the relaxation omega (ω) is 0, want a number in (0,2)")
	}
	return m, m.Validate()
}
