package main

import (
	"errors"
	"flag"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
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
	// The input files, and the names of the arrays to take from them.
	matrix, rhs, x0, modes string
	matrixVar, rhsVar      string
	symmetrize             bool
	constraints            constraintFlags

	// The output files, and what the report holds.
	out, history, plot string
	outFormat          matfile.Format
	json, logDet       bool
	factor             factorFlags

	method       method
	precond      string
	buildPrecond cli.Builder

	rtol, atol    float64
	zeroTolerance bool // a tolerance is given, but none is above zero
	refine        bool
	maxIter       int
	timeout       time.Duration
	maxMem        int64 // zero if it is not set
	threads       int   // likewise

	version bool
}

// parse fills c from the arguments, and checks that they go together.
func (c *config) parse(args []string) error {
	flags := flag.NewFlagSet("flexsolve", flag.ContinueOnError)
	var ofMethod methodFlags
	ofMethod.define(flags)
	c.define(flags)
	files, err := cli.Parse(flags, args)
	if err != nil {
		return suggestFlag(err)
	}
	if c.version {
		return nil
	}
	given := map[string]bool{}
	flags.Visit(func(f *flag.Flag) { given[f.Name] = true })

	if c.method, err = ofMethod.resolve(given); err != nil {
		return err
	}
	if c.buildPrecond, err = cli.Precond(c.precond); err != nil {
		return err
	}
	if err := c.constraints.check(c.automatic() && !given["omega"]); err != nil {
		return err
	}
	if c.modes != "" && c.precond != "amg" && !c.automatic() {
		return errors.New("-modes is for multigrid: it goes with -precond amg, or with the defaults")
	}
	if c.refine && c.method.String() != "auto" {
		return errors.New("-refine goes with the default method, and any -precond")
	}
	c.zeroTolerance = (given["rtol"] || given["atol"]) && c.rtol == 0 && c.atol == 0
	if err := c.takeFiles(files); err != nil {
		return err
	}
	if err := c.checkStandardStreams(); err != nil {
		return err
	}
	c.outFormat, err = outputFormat(c.out)
	if err != nil {
		return err
	}
	c.factor.format, err = outputFormat(c.factor.variances)
	return err
}

// otherNames maps flags that other solvers have to the ones that do their job here.
var otherNames = map[string]string{
	"tol":            "-rtol for a relative tolerance, or -atol for an absolute one",
	"tolerance":      "-rtol for a relative tolerance, or -atol for an absolute one",
	"reltol":         "-rtol",
	"abstol":         "-atol",
	"maxit":          "-maxiter",
	"max-iter":       "-maxiter",
	"pc":             "-precond",
	"preconditioner": "-precond",
	"solver":         "-method or -precond",
	"out":            "-o",
	"output":         "-o",
	"symmetrise":     "-symmetrize",
	"lb":             "-lower",
	"ub":             "-upper",
	"rhs":            "the file after the matrix, as in flexsolve A.mtx b.mtx",
}

// suggestFlag adds the right flag to package flag's error for one of otherNames.
func suggestFlag(err error) error {
	name, unknown := strings.CutPrefix(err.Error(), "flag provided but not defined: -")
	if instead := otherNames[strings.ToLower(name)]; unknown && instead != "" {
		return fmt.Errorf("%w; use %s", err, instead)
	}
	return err
}

// define declares every flag but those of the method. Their help is in [usage].
func (c *config) define(flags *flag.FlagSet) {
	flags.StringVar(&c.matrixVar, "var", "", "")
	flags.StringVar(&c.rhsVar, "rhs-var", "", "")
	flags.BoolVar(&c.symmetrize, "symmetrize", false, "")
	flags.Func("modes", "", func(text string) error { return parsePath(&c.modes, text) })
	c.constraints.define(flags)
	flags.StringVar(&c.precond, "precond", "auto", "")

	flags.Func("rtol", "", func(text string) error { return parseTolerance(&c.rtol, text) })
	flags.Func("atol", "", func(text string) error { return parseTolerance(&c.atol, text) })
	flags.BoolVar(&c.refine, "refine", false, "")
	flags.Func("maxiter", "", func(text string) error { return parseLimit(&c.maxIter, text) })
	flags.Func("timeout", "", func(text string) error { return parseTimeout(&c.timeout, text) })
	flags.Func("x0", "", func(text string) error { return parsePath(&c.x0, text) })
	flags.Func("maxmem", "", func(text string) (err error) {
		c.maxMem, err = units.ParseBytes(text)
		return err
	})

	flags.Func("threads", "", func(text string) error { return parseLimit(&c.threads, text) })

	flags.Func("o", "", func(text string) error { return parsePath(&c.out, text) })
	flags.Func("history", "", func(text string) error { return parsePath(&c.history, text) })
	flags.Func("plot", "", func(text string) error { return parsePath(&c.plot, text) })
	flags.BoolVar(&c.logDet, "logdet", false, "")
	c.factor.define(flags)
	flags.BoolVar(&c.json, "json", false, "")
	flags.BoolVar(&c.version, "version", false, "")
}

// automatic reports whether both the method and the preconditioner are left to the solver.
func (c *config) automatic() bool { return c.precond == "auto" && c.method.String() == "auto" }

// takeFiles takes the arguments that are not flags: MATRIX, and perhaps RHS.
func (c *config) takeFiles(files []string) error {
	switch {
	case len(files) == 0:
		return errors.New("no matrix file is given")
	case len(files) > 2:
		return fmt.Errorf("too many files: %q follows MATRIX and RHS; to write the solution, use -o", files[2])
	case slices.Contains(files, ""):
		return errors.New("a file name is empty")
	}
	c.matrix = files[0]
	if len(files) == 2 {
		c.rhs = files[1]
	}
	return nil
}

// checkStandardStreams refuses two uses of standard input, or of standard output.
func (c *config) checkStandardStreams() error {
	if countStandard(c.matrix, c.rhs, c.x0, c.modes)+countStandard(c.constraints.paths()...) > 1 {
		return errors.New("only one file can come from standard input")
	}
	toStdout := countStandard(c.out, c.history, c.plot, c.factor.variances)
	if c.json {
		toStdout++
	}
	if toStdout > 1 {
		return errors.New("only one of -json, -o, -variances, -history and -plot can use standard output; name a file for the others")
	}
	return nil
}

func countStandard(paths ...string) (n int) {
	for _, path := range paths {
		if path == standard {
			n++
		}
	}
	return n
}

// outputFormat returns the format that the extension of path names. Standard
// output, a pipe or a device needs no extension, and gets text.
func outputFormat(path string) (matfile.Format, error) {
	if path == "" || path == standard {
		return matfile.TSV, nil
	}
	format, err := matfile.FormatOf(path)
	if err != nil && atomicfile.IsStream(path) {
		return matfile.TSV, nil
	}
	return format, err
}

func parsePath(path *string, text string) error {
	if text == "" {
		return errors.New("want a file name")
	}
	*path = text
	return nil
}

func parseTolerance(tol *float64, text string) (err error) {
	*tol, err = strconv.ParseFloat(text, 64)
	inRange := *tol >= 0 && *tol <= math.MaxFloat64 // false for NaN
	if err != nil || !inRange {
		return errors.New("want a finite tolerance that is not negative, such as 1e-10")
	}
	return nil
}

// parseLimit reads a whole number, also in a form such as 1e6.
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
	*timeout, err = time.ParseDuration(text)
	if err != nil || *timeout < 0 {
		return errors.New("want a time that is not negative, such as 30s or 10m")
	}
	return nil
}
