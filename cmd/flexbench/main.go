// Command flexbench times the kernels and the methods on a standard problem.
// As "flexbench paper" it reruns the experiments of arXiv:2505.04047.
package main

import (
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/flexquad/flexquad/cmd/internal/cli"
)

const usage = `Usage: flexbench [flags]
       flexbench paper [flags]

The first form times a product and then each method on a standard problem.
The second reruns the five experiments of arXiv:2505.04047 and draws them.

Examples:
  flexbench
  flexbench -problem rbf -n 4000 -method auto,cg
  flexbench paper -o figures

Flags of both:
  -n N           the number of unknowns, or the nearest that a mesh can have
                 (default 1000 for a dense problem, and up to 1000000 for others)
  -seed N        for the problem and the random directions (default 1)
  -json          the results as one JSON object
  -version       the version and the kernel in use

Flags of the first:
  -problem NAME  dense: paper (default), rbf, matern, rough; sparse: poisson,
                 plane, anisotropic, jumps, plate, network, triangles,
                 tetrahedra, beam
  -method LIST   all, or some of: auto, sd, mg, cg, cr, gdwgm, forsythe,
                 gd-random, forsythe-momentum, momentum-random
                 (default all for paper, and auto,cg,cr for the others)
  -precond NAME  none (default), auto, jacobi, ssor, ic, pivchol, cholesky,
                 invchol, amg
  -maxiter N     the iteration limit (default 1000 for paper, and 20000)
  -plot FILE     the convergence, as SVG

Flags of the second:
  -o FOLDER      where the SVG figures go (default figures)
`

func main() { os.Exit(run(os.Args[1:], os.Stdout, os.Stderr)) }

// A config is the command line.
type config struct {
	paper bool // whether this is "flexbench paper"

	// The flags of both forms.
	n             int
	seed          uint64
	json, version bool

	// The flags of the first form.
	problem, methods, precond string
	maxIter                   int
	plot                      string

	// The flag of the second.
	folder string
}

func run(args []string, stdout, stderr io.Writer) int {
	c, err := parse(args)
	switch {
	case errors.Is(err, flag.ErrHelp):
		cli.Printf(stdout, "%s", usage)
		return 0
	case err != nil:
		err = fmt.Errorf("%w\nRun flexbench -h for the flags", err)
	case c.version:
		cli.Printf(stdout, "%s\n", cli.Version("flexbench"))
	case c.paper:
		err = present(c, stdout, rerunPaper)
	default:
		err = present(c, stdout, timeMethods)
	}
	if err != nil {
		cli.Printf(stderr, "flexbench: %s\n", cli.Plain(err))
		return 2
	}
	return 0
}

// present runs work, which writes text as it goes. With -json that text is dropped,
// and the results are printed at the end.
func present[T any](c config, stdout io.Writer, work func(config, io.Writer) (T, error)) error {
	text := stdout
	if c.json {
		text = io.Discard
	}
	results, err := work(c, text)
	if err != nil || !c.json {
		return err
	}
	return json.NewEncoder(stdout).Encode(results)
}

// parse reads the arguments, and refuses a flag that belongs to the other form.
func parse(args []string) (c config, err error) {
	flags := flag.NewFlagSet("flexbench", flag.ContinueOnError)
	flags.IntVar(&c.n, "n", 0, "")
	flags.Uint64Var(&c.seed, "seed", 1, "")
	flags.BoolVar(&c.json, "json", false, "")
	flags.BoolVar(&c.version, "version", false, "")
	flags.StringVar(&c.problem, "problem", "paper", "")
	flags.StringVar(&c.methods, "method", "", "")
	flags.StringVar(&c.precond, "precond", "none", "")
	flags.IntVar(&c.maxIter, "maxiter", 0, "")
	flags.StringVar(&c.plot, "plot", "", "")
	flags.StringVar(&c.folder, "o", "figures", "")
	rest, err := cli.Parse(flags, args)
	if err != nil {
		return c, err
	}
	c.paper = len(rest) > 0 && rest[0] == "paper"
	if c.paper {
		rest = rest[1:]
	}
	if len(rest) > 0 {
		return c, fmt.Errorf("unknown argument %q", rest[0])
	}
	flags.Visit(func(f *flag.Flag) {
		switch name := f.Name; {
		case name == "n" && c.n < 1, name == "maxiter" && c.maxIter < 1:
			err = fmt.Errorf("-%s is %v, want at least 1", name, f.Value)
		case name == "o" && !c.paper:
			err = errors.New("-o goes with flexbench paper")
		case c.paper && slices.Contains([]string{"problem", "method", "precond", "maxiter", "plot"}, name):
			err = fmt.Errorf("-%s does not apply to flexbench paper", name)
		}
	})
	return c, err
}
