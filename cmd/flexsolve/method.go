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
	name   string // empty if the solver is to choose
	listed bool   // whether the name is the list of -dirs

	// powers has each j of a direction Aʲg that the Krylov direction leaves out,
	// because a lower power is missing from the list. They are in increasing order.
	powers []int

	// These two size the workspace.
	columns int     // a bound on the number of columns, the history included
	ell     float64 // the ℓ of the norm
}

// methodFlags holds the values of the flags that describe the method.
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

// parameters lists the flags that only some methods take, each with a hint for
// someone who gives it to another method.
var parameters = []struct{ flag, hint string }{
	{"ell", "to choose the norm, list the directions, as in -dirs g,s -ell 1"},
	{"mu", "it goes with -method gdwgm or with -dirs"},
	{"s", "it goes with -method forsythe"},
	{"seed", "it goes with a method that has a random direction"},
}

// resolve returns the method that the flags describe. given has the names of
// the flags that were on the command line.
func (f *methodFlags) resolve(given map[string]bool) (m method, err error) {
	var choice string  // the flag that chose the method, for a message
	var takes []string // the parameters that apply to it
	switch {
	case given["dirs"] && given["method"]:
		return m, errors.New("-dirs stands instead of -method; give one of them")
	case given["dirs"]:
		choice = "-dirs " + f.dirs
		m, takes, err = parseDirs(f.dirs, f.Seed)
	default:
		choice = "-method " + f.name
		m, takes, err = f.named()
	}
	if err != nil {
		return m, err
	}
	for _, p := range parameters {
		if given[p.flag] && !slices.Contains(takes, p.flag) {
			return m, fmt.Errorf("-%s does not apply to %s: %s", p.flag, choice, p.hint)
		}
	}
	switch {
	case given["ell"] && given["mu"]:
		return m, errors.New("-ell and -mu both pick the norm; give one of them")
	case given["ell"]:
		m.Norm = flex.Ell(f.ell)
		m.ell = f.ell
	case given["mu"]:
		m.Norm = flex.GDWGM(f.Mu).Norm
		m.ell = 0.5
	}
	if f.omega == 0 { // the library would take it for the default of 1
		return m, errors.New("the relaxation omega (ω) is 0, want a number in (0,2)")
	}
	m.Omega = f.omega
	return m, m.Validate()
}

// named returns the method that -method names, and the parameters that apply to it.
func (f *methodFlags) named() (m method, takes []string, err error) {
	named, err := cli.Method(f.name, f.Params)
	if err != nil {
		return m, nil, err
	}
	m = method{Method: named.Method, columns: f.S + 2}
	if len(m.Directions) > 0 { // auto has none
		m.name = f.name
	}
	return m, named.Takes, nil
}

// describe names the method as the flags would. ran is the library's name for
// what ran: a list of directions, and after a space any norm or relaxation.
func (m method) describe(ran string) string {
	switch {
	case m.listed:
		_, rest, _ := strings.Cut(ran, " ")
		return strings.TrimSpace(m.name + " " + rest)
	case m.name != "":
		return m.name
	case ran == flex.CG().String():
		return "cg"
	}
	return strings.TrimSpace(ran)
}
