package main

import (
	"io"
	"os"
	"path/filepath"

	"github.com/flexquad/flexquad/bench"
	"github.com/flexquad/flexquad/cmd/internal/chart"
	"github.com/flexquad/flexquad/cmd/internal/cli"
	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/base/atomicfile"
	"github.com/flexquad/flexquad/internal/base/units"
	"github.com/flexquad/flexquad/precond"
)

// paperLimit is the limit on iterations in the paper's experiments.
const paperLimit = 1000

// A rerun is the results of the paper's experiments.
type rerun struct {
	N           int      `json:"n"`
	Seed        uint64   `json:"seed"`
	Experiments []figure `json:"experiments"`
}

// A figure is the results of one experiment.
type figure struct {
	Name    string   `json:"name"`
	File    string   `json:"file"`
	Methods []timing `json:"methods"`
}

// rerunPaper is the second form of the command.
func rerunPaper(c config, text io.Writer) (*rerun, error) {
	if err := os.MkdirAll(c.folder, 0o777); err != nil {
		return nil, err
	}
	p, err := c.build()
	if err != nil {
		return nil, err
	}
	// The paper's factor is P = diag(A), and M = P·Pᵀ.
	squares := make([]float64, p.A.Dim())
	for i := range squares {
		squares[i] = p.A.At(i, i) * p.A.At(i, i)
	}
	m, err := precond.Diagonal(squares)
	if err != nil {
		return nil, err
	}
	r := &rerun{N: p.A.Dim(), Seed: c.seed}
	for _, e := range experiments(c.seed) {
		f, err := e.run(p, m, c.folder, text)
		if err != nil {
			return nil, err
		}
		r.Experiments = append(r.Experiments, f)
	}
	return r, nil
}

// run times each method of the experiment, prints a table and draws the figure in
// folder. m is the preconditioner, for the curves that have one.
func (e experiment) run(p bench.Problem, m flex.Preconditioner, folder string, text io.Writer) (figure, error) {
	f := figure{Name: e.name, File: filepath.Join(folder, e.name+".svg")}
	picture := chart.Chart{Title: e.title, Panels: []string{"f − f*", "‖g‖²"}}
	cli.Printf(text, "%s: %s\n%-28s %10s %9s %10s\n", e.title, f.File, "method", "iterations", "products", "time")
	for _, entry := range e.entries {
		opts := flex.Options{Method: entry.method, MaxIter: paperLimit}
		if entry.preconditioned {
			opts.Precond = m
		}
		t, err := timeSolve(entry.name, p, opts)
		if err != nil {
			return f, err
		}
		values, err := follow(p, opts)
		if err != nil {
			return f, err
		}
		for panel := range values {
			if e.shown > 0 && len(values[panel]) > e.shown {
				values[panel] = values[panel][:e.shown+1]
			}
		}
		f.Methods = append(f.Methods, t)
		picture.Series = append(picture.Series, chart.Series{Name: entry.name, Family: entry.family, Dash: entry.dash, Values: values})
		cli.Printf(text, "%-28s %10d %9d %10s%s\n", t.Method, t.Iterations, t.Products, units.Seconds(t.Seconds), t.remark())
	}
	cli.Printf(text, "\n")
	return f, atomicfile.Write(f.File, picture.Write)
}

// follow returns f − f* and ‖g‖² by iteration. It takes the first as
// ½(x − x*)ᵀg, since subtracting two values of f would leave only rounding.
func follow(p bench.Problem, opts flex.Options) ([][]float64, error) {
	var gaps, squares []float64
	err := watch(p, opts, func(s flex.State) {
		var gap float64
		for i, g := range s.Gradient {
			gap += (s.X[i] - p.Solution[i]) * g / 2
		}
		gaps = append(gaps, gap)
		squares = append(squares, s.Residual*s.Residual)
	})
	return [][]float64{gaps, squares}, err
}
