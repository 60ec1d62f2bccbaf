package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/base/atomicfile"
	"github.com/flexquad/flexquad/matfile"
)

// A file is a path, with the words that a message uses for it.
type file struct {
	role, path string
	isOutput   bool
}

// checkOutputs refuses an output that could not be written, or that would
// replace an input or another output. Only the solution may replace the start.
func (c *command) checkOutputs() error {
	taken := []file{
		{role: "the matrix", path: c.matrix},
		{role: "the right-hand side", path: c.rhs},
		{role: "the modes", path: c.modes},
	}
	for _, path := range c.constraints.paths() {
		taken = append(taken, file{role: "a constraint", path: path})
	}
	outputs := []struct{ flag, path string }{{"-o", c.out}, {"-history", c.history}, {"-plot", c.plot}, {"-variances", c.factor.variances}}
	for _, out := range outputs {
		if out.path != "" && out.path != standard {
			if err := c.checkOutput(out.flag, out.path, taken); err != nil {
				return err
			}
			taken = append(taken, file{role: "the output of " + out.flag, path: out.path, isOutput: true})
		}
		if out.flag == "-o" {
			taken = append(taken, file{role: "the start", path: c.x0})
		}
	}
	return nil
}

// checkOutput refuses a path that is one of the files taken, or that cannot be written.
func (c *command) checkOutput(flag, path string, taken []file) error {
	for _, other := range taken {
		sharesStream := other.isOutput && atomicfile.IsStream(path) // outputs may follow each other down a pipe
		if c.wouldReplace(path, other.path) && !sharesStream {
			return fmt.Errorf("%s %s would overwrite %s; choose another name", flag, path, other.role)
		}
	}
	return atomicfile.Check(path)
}

// wouldReplace reports whether writing to out would replace the file other.
func (c *command) wouldReplace(out, other string) bool {
	if other == "" {
		return false
	}
	outInfo, outErr := os.Stat(out)
	otherInfo, otherErr := os.Stat(other)
	if other == standard {
		stdin, isFile := c.stdin.(*os.File)
		if !isFile {
			return false
		}
		otherInfo, otherErr = stdin.Stat()
	}
	if outErr == nil && otherErr == nil {
		return outInfo.Mode().IsRegular() && os.SameFile(outInfo, otherInfo)
	}
	return atomicfile.Resolve(out) == atomicfile.Resolve(other)
}

// writeOutputs tries every output, even if one fails, and then prints the report.
// The report goes to standard error if an output has taken standard output.
func (c *command) writeOutputs(sys *system, r *report, t *trace) error {
	// A solve that was cancelled before it got anywhere has nothing to replace a file with.
	cancelled := r.Status == timedOut || r.Status == interrupted
	keepFiles := cancelled && (r.Iterations == 0 || sys.iteratesAreZero())
	r.solutionKept = keepFiles && isExistingFile(c.out)

	summary := c.stdout
	write := func(path string, fill func(io.Writer) error) error {
		switch {
		case path == "", keepFiles && isExistingFile(path):
			return nil
		case path == standard:
			summary = c.stderr
			return fill(c.stdout)
		}
		return atomicfile.Write(path, fill)
	}
	err := errors.Join(
		write(c.out, func(w io.Writer) error { return matfile.WriteVectors(w, sys.xs, c.outFormat) }),
		write(c.factor.variancesPath(r), func(w io.Writer) error { return matfile.WriteVectors(w, r.variances, c.factor.format) }),
		write(c.history, t.writeCSV),
		write(c.plot, func(w io.Writer) error { return t.chart(c.matrix, r).Write(w) }),
	)
	if err != nil {
		return err
	}
	if c.json {
		return json.NewEncoder(c.stdout).Encode(r)
	}
	return r.writeText(summary)
}

// isExistingFile reports whether writing to path would replace the contents of a file.
func isExistingFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular() && path != standard && !atomicfile.IsStream(path)
}

// writeRefusal prints the JSON for a problem that has no answer, if that is the cause.
func (c *command) writeRefusal(cause error) {
	r := refusal{Error: describeFault(cause)}
	switch {
	case isNotPositiveDefinite(cause):
		r.Status = notPositiveDefinite
	case errors.Is(cause, flex.ErrInfeasible):
		r.Status = infeasible
	default:
		return
	}
	// The exit status and the message already tell of the failure, if this fails too.
	_ = json.NewEncoder(c.stdout).Encode(r)
}
