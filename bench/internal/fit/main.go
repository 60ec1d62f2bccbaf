// Fit measures every preconditioner on the systems of package corpus, and fits the one call's cost model to the runs.
//
// With -o it writes the model as Go code, which is what `make fit` does. Without, it is the benchmark
// of the choice, `make bench-choice`: it times the one call on each system, with the
// system's family left out of the fit, beside the best preconditioner by hand.
//
// The runs are kept in a file, and only those that it lacks are measured. Delete
// the file after a change to a preconditioner or to the features, or on another machine.
package main

import (
	"flag"
	"fmt"
	"io"
	"os"
	"regexp"
	"runtime"

	"github.com/flexquad/flexquad/bench/internal/corpus"
	"github.com/flexquad/flexquad/vec"
)

type config struct {
	data, runs, output, only string
}

func main() {
	var c config
	flag.StringVar(&c.data, "data", "", "the `folder` that holds the public sets field, spd, large and regression")
	flag.StringVar(&c.runs, "runs", "runs.jsonl", "the `file` that keeps the measured runs")
	flag.StringVar(&c.output, "o", "", "write the model to this Go `file`, and do not time the one call")
	flag.StringVar(&c.only, "only", "", "time the one call only on the systems whose names match this `regexp`")
	flag.Parse()
	if err := c.run(os.Stdout, os.Stderr); err != nil {
		fmt.Fprintln(os.Stderr, "fit:", err)
		os.Exit(1)
	}
}

func (c config) run(stdout, stderr io.Writer) error {
	only, err := regexp.Compile(c.only)
	if err != nil {
		return err
	}
	public := corpus.Public(c.data)
	if c.data != "" && len(public) == 0 {
		return fmt.Errorf("%s holds none of the public sets", c.data)
	}
	generated := corpus.Generated()
	systems := append(generated, public...)
	records, err := recordsOf(systems, c.runs, stderr)
	if err != nil {
		return err
	}
	if c.output == "" {
		return evaluate(stdout, systems, records, func(s corpus.System) bool { return only.MatchString(s.Name) })
	}

	origin := fmt.Sprintf("%d generated and %d public systems, on %d threads with the %s kernels",
		len(generated), len(public), runtime.GOMAXPROCS(0), vec.Kernel())
	code, err := sourceOf(fitModel(records), origin)
	if err != nil {
		return err
	}
	return os.WriteFile(c.output, code, 0o644)
}

// printf writes a part of a report. If that fails, there is nowhere to say so.
func printf(w io.Writer, layout string, args ...any) { _, _ = fmt.Fprintf(w, layout, args...) }
