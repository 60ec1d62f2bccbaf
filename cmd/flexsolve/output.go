package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/flexquad/flexquad/internal/base/atomicfile"
	"github.com/flexquad/flexquad/matfile"
)

// A file is a path, and its name on the command line.
type file struct{ role, path string }

// checkOutputs refuses an output that could not be written, or that would
// replace an input or another output. The solution may replace the start.
func (c *command) checkOutputs() error {
	taken := []file{{"the matrix", c.matrix}, {"the right-hand side", c.rhs}, {"the modes", c.modes}}
	for _, out := range []file{{"-o", c.out}, {"-history", c.history}, {"-plot", c.plot}} {
		if out.path != "" && out.path != standard {
			for _, other := range taken {
				// Several outputs may follow each other down one stream.
				queued := atomicfile.IsStream(out.path) && strings.HasPrefix(other.role, "the output")
				if c.same(out.path, other.path) && !queued {
					return fmt.Errorf("%s %s would overwrite %s; choose another name", out.role, out.path, other.role)
				}
			}
			if err := atomicfile.Check(out.path); err != nil {
				return err
			}
			taken = append(taken, file{"the output of " + out.role, out.path})
		}
		taken = append(taken, file{"the start", c.x0})
	}
	return nil
}

// same reports whether writing to out would replace the file other.
func (c *command) same(out, other string) bool {
	if other == "" {
		return false
	}
	a, errA := os.Stat(out)
	b, errB := os.Stat(other)
	if other == standard {
		f, ok := c.stdin.(*os.File)
		if !ok {
			return false
		}
		b, errB = f.Stat()
	}
	if errA == nil && errB == nil {
		return a.Mode().IsRegular() && os.SameFile(a, b)
	}
	return atomicfile.Resolve(out) == atomicfile.Resolve(other)
}

// writeOutputs tries every output, even if one fails.
func (c *command) writeOutputs(sys *system, r *report, t *trace) error {
	summary := c.stdout
	write := func(path string, fill func(io.Writer) error) error {
		switch path {
		case "":
			return nil
		case standard:
			summary = c.stderr
			return fill(c.stdout)
		}
		return atomicfile.Write(path, fill)
	}
	err := errors.Join(
		write(c.out, func(w io.Writer) error { return matfile.WriteVectors(w, sys.xs, c.format) }),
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
