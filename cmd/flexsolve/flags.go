package main

import (
	"errors"
	"flag"
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/flexquad/flexquad/cmd/internal/cli"
	"github.com/flexquad/flexquad/internal/base/atomicfile"
	"github.com/flexquad/flexquad/internal/base/units"
	"github.com/flexquad/flexquad/matfile"
)

// standard is the file name that stands for standard input or output.
const standard = "-"

// A config is the command line.
type config struct {
	matrix, rhs, x0      string
	modes, name, rhsName string
	out, history, plot   string
	format               matfile.Format // of out

	method       method
	precond      string
	buildPrecond cli.Builder

	rtol, atol         float64
	maxIter            int
	timeout            time.Duration
	maxMem             int64 // zero if it is not set
	zeroTolerance      bool  // a tolerance is given, and none is above zero
	json, version      bool
	logDet, symmetrize bool
}

func (c *config) parse(args []string) error {
	flags := flag.NewFlagSet("flexsolve", flag.ContinueOnError)
	var m methodFlags
	m.define(flags)
	flags.StringVar(&c.precond, "precond", "auto", "")
	flags.Func("rtol", "", func(text string) error { return parseTolerance(&c.rtol, text) })
	flags.Func("atol", "", func(text string) error { return parseTolerance(&c.atol, text) })
	flags.Func("maxiter", "", func(text string) error { return parseLimit(&c.maxIter, text) })
	flags.Func("timeout", "", func(text string) error { return parseTimeout(&c.timeout, text) })

	flags.Func("maxmem", "", func(text string) (err error) {
		c.maxMem, err = units.ParseBytes(text)
		return err
	})
	for name, path := range map[string]*string{"modes": &c.modes, "x0": &c.x0, "o": &c.out, "history": &c.history, "plot": &c.plot} {
		flags.Func(name, "", func(text string) error {
			if *path = text; text == "" {
				return errors.New("want a file name")
			}
			return nil
		})
	}
	flags.StringVar(&c.name, "var", "", "")
	flags.StringVar(&c.rhsName, "rhs-var", "", "")
	flags.BoolVar(&c.logDet, "logdet", false, "")
	flags.BoolVar(&c.symmetrize, "symmetrize", false, "")
	flags.BoolVar(&c.json, "json", false, "")
	flags.BoolVar(&c.version, "version", false, "")

	files, err := cli.Parse(flags, args)
	if err != nil || c.version {
		return err
	}
	if c.method, err = m.resolve(flags); err != nil {
		return err
	}
	if c.buildPrecond, err = cli.Precond(c.precond); err != nil {
		return err
	}
	if c.modes != "" && c.precond != "amg" && !c.automatic() {
		return errors.New("-modes is for multigrid: it goes with -precond amg, or with the defaults")
	}
	flags.Visit(func(f *flag.Flag) {
		c.zeroTolerance = c.zeroTolerance || (f.Name == "rtol" || f.Name == "atol") && c.rtol == 0 && c.atol == 0
	})
	return c.takeFiles(files)
}

func (c *config) takeFiles(files []string) (err error) {
	switch {
	case len(files) == 0:
		return errors.New("no matrix file is given")
	case len(files) > 2:
		return fmt.Errorf("too many files: %q follows MATRIX and RHS; to write the solution, use -o", files[2])
	case count("", files...) > 0:
		return errors.New("a file name is empty")
	case len(files) == 2:
		c.rhs = files[1]
	}
	c.matrix, c.format = files[0], matfile.TSV
	switch toStdout := count(standard, c.out, c.history, c.plot); {
	case count(standard, c.matrix, c.rhs, c.x0, c.modes) > 1:
		return errors.New("only one file can come from standard input")
	case toStdout > 1 || toStdout == 1 && c.json:
		return errors.New("only one of -json, -o, -history and -plot can use standard output; name a file for the others")
	case c.out != "" && c.out != standard:
		if c.format, err = matfile.FormatOf(c.out); err != nil && atomicfile.IsStream(c.out) {
			c.format, err = matfile.TSV, nil
		}
	}
	return err
}

func count(want string, names ...string) (n int) {
	for _, name := range names {
		if name == want {
			n++
		}
	}
	return n
}

func parseTolerance(tol *float64, text string) (err error) {
	if *tol, err = strconv.ParseFloat(text, 64); err != nil || !(*tol >= 0 && *tol <= math.MaxFloat64) {
		return errors.New("want a finite tolerance that is not negative, such as 1e-10")
	}
	return nil
}

// parseLimit also takes a form such as 1e6.
func parseLimit(limit *int, text string) error {
	v, err := strconv.ParseFloat(text, 64)
	if err != nil || v < 0 || v != math.Trunc(v) {
		return errors.New("want a whole number that is not negative")
	}
	*limit = int(min(v, math.MaxInt/2))
	return nil
}

// parseTimeout takes a bare number as seconds.
func parseTimeout(timeout *time.Duration, text string) (err error) {
	if _, err := strconv.ParseFloat(text, 64); err == nil {
		text += "s"
	}
	if *timeout, err = time.ParseDuration(text); err != nil || *timeout < 0 {
		return errors.New("want a time that is not negative, such as 30s or 10m")
	}
	return nil
}
