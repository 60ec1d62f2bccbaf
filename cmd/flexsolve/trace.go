package main

import (
	"bufio"
	"fmt"
	"io"
	"path/filepath"
	"sync"
	"time"

	"github.com/flexquad/flexquad/cmd/internal/chart"
	"github.com/flexquad/flexquad/internal/driver"
	"github.com/flexquad/flexquad/internal/engine/plan"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/vec"
)

// A trace follows a solve, for the progress line and for -history and -plot.
type trace struct {
	curves []curve // one for each right-hand side
	record bool    // whether the curves keep every iteration
	setup  resource.Progress

	firstRHS int // of those that the solver has been given

	// The progress line reads these from another goroutine.
	mu        sync.Mutex
	seen      time.Time // when the monitor was last called
	iteration int
	worst     float64 // the largest relative residual in that iteration
}

// A curve is the convergence of one right-hand side, by iteration.
type curve struct {
	bNorm                 float64
	residuals, objectives []float64
}

func newTrace(bs [][]float64, record bool) *trace {
	t := &trace{record: record}
	for _, b := range bs {
		t.curves = append(t.curves, curve{bNorm: vec.Norm(b)})
	}
	return t
}

func (c *curve) relative(residual float64) float64 {
	if c.bNorm == 0 {
		return 0
	}
	return residual / c.bNorm
}

// monitor is called by the solver at each iterate.
func (t *trace) monitor(s plan.State) error {
	c := &t.curves[t.firstRHS+s.RHS]
	if t.record {
		c.residuals = append(c.residuals, s.Residual)
		c.objectives = append(c.objectives, s.Objective)
	}
	t.setup.Reset()
	t.mu.Lock()
	defer t.mu.Unlock()
	if s.Iteration != t.iteration {
		t.worst = 0
	}
	t.seen = time.Now()
	t.iteration = s.Iteration
	t.worst = max(t.worst, c.relative(s.Residual))
	return nil
}

// describe returns the progress line.
func (t *trace) describe() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	done := t.setup.Done()
	rebuilding := done > 0 && time.Since(t.seen) > refresh // the iteration waits for a new preconditioner
	if t.seen.IsZero() || rebuilding {
		return fmt.Sprintf("setting up: %.0f%%", 100*done)
	}
	return fmt.Sprintf("iteration %d, relative residual %.2e", t.iteration, t.worst)
}

// end makes each curve's last point that of the x that is returned, by a fresh product.
func (t *trace) end(sys *system, results []driver.Result) {
	var ax []float64
	for j, c := range t.curves {
		last := len(c.residuals) - 1
		if last < 0 {
			continue
		}
		x, b := sys.xs[j], sys.bs[j]
		ax = mem.Resize(ax, sys.a.Dim())
		sys.a.MulVec(ax, x)
		c.residuals[last] = results[j].Residual
		if c.bNorm == 0 && results[j].RelResidual > 0 { // With constraints, something else stands in for ‖b‖.
			t.curves[j].bNorm = results[j].Residual / results[j].RelResidual
		}
		c.objectives[last] = vec.Dot(x, ax)/2 - vec.Dot(x, b)
	}
}

func (t *trace) writeCSV(w io.Writer) error {
	out := bufio.NewWriter(w) // it keeps the first error for Flush
	_, _ = out.WriteString("iteration,residual,rel_residual,objective,rhs\n")
	for j, c := range t.curves {
		for k, residual := range c.residuals {
			_, _ = fmt.Fprintf(out, "%d,%v,%v,%v,%d\n", k, residual, c.relative(residual), c.objectives[k], j+1)
		}
	}
	return out.Flush()
}

// chart draws the relative residuals, with a mark at each change of stage.
func (t *trace) chart(matrix string, r *report) chart.Chart {
	const most = chart.Families * chart.Dashes // curves that the styles tell apart
	picture := chart.Chart{
		Title:  filepath.Base(displayName(matrix)),
		Panels: []string{"‖b − Ax‖ / ‖b‖, updated; the last is true"},
	}
	if r.AtBounds != nil {
		picture.Panels[0] = "‖projected gradient‖ / ‖b‖"
	}
	iteration := 0
	for k := 1; k < len(r.Stages); k++ {
		before, after := r.Stages[k-1], r.Stages[k]
		iteration += before.Iterations
		label := before.Precond + " → " + after.Precond
		if r.AtBounds != nil {
			label = after.Method
		}
		picture.Events = append(picture.Events, chart.Event{Iteration: iteration, Label: label})
	}
	name := fmt.Sprintf("%s, preconditioner %s", r.Method, r.Precond)
	if len(t.curves) > 1 {
		picture.Title += ": " + name
	}
	if len(t.curves) > most {
		picture.Title += fmt.Sprintf(" (%d of %d columns)", most, len(t.curves))
	}
	for j, c := range t.curves[:min(len(t.curves), most)] {
		values := make([]float64, len(c.residuals))
		for k, residual := range c.residuals {
			values[k] = c.relative(residual)
		}
		if len(t.curves) > 1 {
			name = fmt.Sprint("column ", j+1)
		}
		picture.Series = append(picture.Series, chart.Series{
			Name:   name,
			Family: j % chart.Families,
			Dash:   j / chart.Families,
			Values: [][]float64{values},
		})
	}
	return picture
}
