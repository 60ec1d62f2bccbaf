// Command flexsolve solves A·x = b for a symmetric positive definite matrix in
// a Matrix Market, NumPy, SciPy, MATLAB, Octave or delimited text file. It also
// minimises ½xᵀAx − bᵀx within bounds, and on a few equalities.
//
//	flexsolve [flags] MATRIX [RHS]
//
// It exits with 0 if it has converged, 1 if it stopped short, and 2 for bad
// usage or input. Run flexsolve -h for the flags.
package main

import (
	"context"
	"errors"
	"flag"
	"io"
	"os"
	"runtime/debug"

	"github.com/flexquad/flexquad"
	"github.com/flexquad/flexquad/cmd/internal/cli"
)

// The exit statuses.
const (
	exitConverged = 0
	exitShort     = 1 // the solve stopped before it met the tolerance
	exitBad       = 2 // the usage or the input is at fault
)

func main() {
	survivePipes()
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(int64(usable()))
	}
	os.Exit(run(os.Args[1:], os.Stdout, os.Stderr))
}

func run(args []string, stdout, stderr io.Writer) int {
	ctx, stop := watchInterrupts()
	defer stop()
	c := &command{stdin: os.Stdin, stdout: stdout, stderr: stderr, terminal: isTerminal(stderr)}
	return c.run(ctx, args)
}

// A command is one run of flexsolve.
type command struct {
	stdin          io.Reader
	stdout, stderr io.Writer
	terminal       bool // whether stderr is a terminal
	config
}

// say prints a message on standard error.
func (c *command) say(format string, args ...any) {
	cli.Printf(c.stderr, "flexsolve: "+format+"\n", args...)
}

// run carries out a command line, and returns the exit status.
func (c *command) run(ctx context.Context, args []string) int {
	switch err := c.parse(args); {
	case errors.Is(err, flag.ErrHelp):
		cli.Printf(c.stdout, "%s", usage)
		return 0
	case err != nil:
		c.say("%s\n%s\nRun flexsolve -h for the flags and examples.", cli.Plain(err), synopsis)
		return exitBad
	case c.version:
		cli.Printf(c.stdout, "%s\n", cli.Version("flexsolve"))
		return 0
	}
	defer flexquad.SetMaxThreads(flexquad.SetMaxThreads(c.threads))
	r, err := c.execute(ctx)
	switch {
	case errors.Is(err, context.Canceled):
		c.say("interrupted while reading; there is no iterate to write")
		return exitShort
	case err != nil:
		c.say("%s%s", describeFault(err), c.adviseOnFault(err))
		if c.json {
			c.writeRefusal(err)
		}
		return exitBad
	case !r.Converged:
		c.say("%s", c.adviseOnShortfall(r))
		return exitShort
	}
	return exitConverged
}

// execute reads the system, solves it and writes the outputs. A solve that stops
// short is not an error: the report says how it ended.
func (c *command) execute(ctx context.Context) (*report, error) {
	if err := c.checkOutputs(); err != nil {
		return nil, err
	}
	sys, err := (&loader{command: c}).load(ctx)
	if err != nil {
		return nil, err
	}
	if c.zeroTolerance {
		c.say("a tolerance of 0 cannot be met, so with neither -rtol nor -atol above it, -rtol is 1e-8")
	}
	r, curves, err := c.solve(ctx, sys)
	if err != nil {
		return nil, err
	}
	textbookMethod := c.method.name != "" && c.precond == "none"
	if r.Converged && textbookMethod {
		c.warnOfHiddenRows(sys)
	}
	return r, c.writeOutputs(sys, r, curves)
}

// unlessCancelled returns the results of f. If ctx ends first, it returns at once
// and leaves f running, so it suits work that cannot itself be cancelled.
func unlessCancelled[T any](ctx context.Context, f func() (T, error)) (value T, err error) {
	type outcome struct {
		value T
		err   error
	}
	done := make(chan outcome, 1)
	go func() {
		value, err := f()
		done <- outcome{value, err}
	}()
	select {
	case o := <-done:
		return o.value, o.err
	case <-ctx.Done():
		return value, ctx.Err()
	}
}
