package main

import (
	"bufio"
	"fmt"
	"io"
	"path/filepath"
	"sync"
	"time"

	"github.com/flexquad/flexquad/cmd/internal/chart"
	"github.com/flexquad/flexquad/internal/engine/plan"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/internal/strategy"
	"github.com/flexquad/flexquad/vec"
)

// A trace follows a solve, for the progress line and for -history and -plot.
type trace struct {
	curves []curve // one for each right-hand side
	record bool
	setup  resource.Progress

	mu        sync.Mutex
	seen      time.Time // when the monitor was last called
	iteration int
	worst     float64
}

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

func (t *trace) monitor(s plan.State) error {
	c := &t.curves[s.RHS]
	if t.record {
		c.residuals, c.objectives = append(c.residuals, s.Residual), append(c.objectives, s.Objective)
	}
	t.setup.Reset()
	t.mu.Lock()
	defer t.mu.Unlock()
	if s.Iteration != t.iteration {
		t.worst = 0
	}
	t.seen, t.iteration, t.worst = time.Now(), s.Iteration, max(t.worst, c.relative(s.Residual))
	return nil
}

func (t *trace) describe() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	if done := t.setup.Done(); t.seen.IsZero() || time.Since(t.seen) > refresh && done > 0 {
		return fmt.Sprintf("setting up: %.0f%%", 100*done)
	}
	return fmt.Sprintf("iteration %d, relative residual %.2e", t.iteration, t.worst)
}

// end makes each curve's last point that of the x that is returned, by a fresh product.
func (t *trace) end(sys *system, results []strategy.Result) {
	var ax []float64
	for j, c := range t.curves {
		if last := len(c.residuals) - 1; last >= 0 {
			ax = mem.Resize(ax, sys.a.Dim())
			sys.a.MulVec(ax, sys.xs[j])
			c.residuals[last], c.objectives[last] = results[j].Residual, vec.Dot(sys.xs[j], ax)/2-vec.Dot(sys.xs[j], sys.bs[j])
		}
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

func (t *trace) chart(matrix string, r *report) chart.Chart {
	const most = 24 // curves that the styles tell apart
	picture := chart.Chart{Title: filepath.Base(shown(matrix)), Panels: []string{"‖b − Ax‖ / ‖b‖, updated; the last is true"}}
	for k, at := 1, 0; k < len(r.Stages); k++ {
		at += r.Stages[k-1].Iterations
		picture.Events = append(picture.Events, chart.Event{Iteration: at, Label: r.Stages[k-1].Precond + " → " + r.Stages[k].Precond})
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
		picture.Series = append(picture.Series, chart.Series{Name: name, Family: j % 6, Dash: j / 6, Values: [][]float64{values}})
	}
	return picture
}
