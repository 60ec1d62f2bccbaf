package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/flexquad/flexquad/dense"
	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/base/units"
	"github.com/flexquad/flexquad/internal/strategy"
	"github.com/flexquad/flexquad/matfile"
)

// A report is the object that -json prints. With several right-hand sides its
// iterations and residuals are the largest, and its products the total.
type report struct {
	Converged    bool     `json:"converged"`
	Status       status   `json:"status"`
	N            int      `json:"n"`
	Method       string   `json:"method"`
	Precond      string   `json:"precond"`
	Kernel       string   `json:"kernel"`
	Iterations   int      `json:"iterations"`
	Products     int      `json:"products"`
	Residual     float64  `json:"residual"`
	RelResidual  float64  `json:"rel_residual"`
	SetupSeconds float64  `json:"setup_seconds"`
	SolveSeconds float64  `json:"solve_seconds"`
	Rank         int      `json:"precond_rank,omitempty"`
	Shift        float64  `json:"precond_shift,omitempty"`
	LogDet       *float64 `json:"logdet,omitempty"`
	LogDetError  *float64 `json:"logdet_error,omitempty"`
	Stages       []stage  `json:"stages"`
	Columns      []column `json:"columns,omitempty"`

	matrix   matfile.Matrix
	story    string          // the stages, in a line
	singular *fault.Singular // if that is why it stagnated
}

// A stage is a part of the solve. With several right-hand sides they are those of
// the one that took the most iterations.
type stage struct {
	Method     string `json:"method"`
	Precond    string `json:"precond"`
	Iterations int    `json:"iterations"`
	Reason     string `json:"reason"`
}

// A column is the result for one of several right-hand sides.
type column struct {
	Converged   bool    `json:"converged"`
	Iterations  int     `json:"iterations"`
	Residual    float64 `json:"residual"`
	RelResidual float64 `json:"rel_residual"`
}

type status string

const (
	converged   status = "converged"
	limit       status = "max_iterations"
	stagnated   status = "stagnated"
	timedOut    status = "timeout"
	interrupted status = "interrupted"
)

// statusOf returns "" for a fault.
func statusOf(err error) status {
	switch {
	case err == nil:
		return converged
	case errors.Is(err, flex.ErrMaxIter):
		return limit
	case errors.Is(err, flex.ErrStagnated):
		return stagnated
	case errors.Is(err, context.DeadlineExceeded):
		return timedOut
	case errors.Is(err, context.Canceled):
		return interrupted
	}
	return ""
}

// takeLogDet is exact if that fits in memory.
func (r *report) takeLogDet(ctx context.Context, s *strategy.Solver) error {
	logDet, stdErr, err := s.LogDet(ctx, 0, 0)
	if errors.Is(err, flex.ErrTooLarge) {
		logDet, stdErr, err = s.LogDet(ctx, 1e-3*float64(r.N), 1)
	}
	if err == nil {
		r.LogDet, r.LogDetError = &logDet, &stdErr
	}
	return err
}

func (r *report) take(results []strategy.Result, m method) {
	r.Converged = r.Status == converged
	longest := slices.MaxFunc(results, func(a, b strategy.Result) int { return a.Iterations - b.Iterations })
	for _, s := range longest.Stages {
		r.Method, r.Precond, r.Rank, r.Shift = m.describe(s.Method), s.Precond, s.Rank, s.Shift
		r.Stages = append(r.Stages, stage{r.Method, s.Precond, s.Iterations, s.Reason})
	}
	r.story = strategy.Describe(longest.Stages)
	for _, res := range results {
		relative := min(res.RelResidual, math.MaxFloat64) // JSON has no infinity
		r.Products += res.Products
		r.Iterations, r.Residual, r.RelResidual = max(r.Iterations, res.Iterations), max(r.Residual, res.Residual), max(r.RelResidual, relative)
		if len(results) > 1 {
			r.Columns = append(r.Columns, column{res.Converged, res.Iterations, res.Residual, relative})
		}
	}
}

func (r *report) writeText(w io.Writer) error {
	storage := fmt.Sprintf("sparse, %d nonzeros", r.matrix.Entries())
	if _, ok := r.matrix.(*dense.Sym); ok {
		storage = "dense"
	}
	precond, worst := r.Precond, ""
	if r.Rank > 0 {
		precond += fmt.Sprint(" of rank ", r.Rank)
	}
	if r.Shift > 0 {
		precond += fmt.Sprint(" with the diagonal shifted by ", r.Shift)
	}
	if len(r.Columns) > 0 {
		worst = fmt.Sprintf(", the worst of %d right-hand sides", len(r.Columns))
	}
	var logDet string
	if r.LogDet != nil {
		if logDet = fmt.Sprintf("log det     %.12g, exact\n", *r.LogDet); *r.LogDetError > 0 {
			logDet = fmt.Sprintf("log det     %.7g, with a standard error of %.2g\n", *r.LogDet, *r.LogDetError)
		}
	}
	_, err := fmt.Fprintf(w, `status      %s
matrix      %d×%[2]d, %s
method      %s, preconditioner %s, kernel %s
stages      %s
iterations  %d, with %d products
residual    %.3g, relative %.3g, checked%s
%stime        %s set-up, %s solve
`, r.Status, r.N, storage, r.Method, precond, r.Kernel, r.story, r.Iterations, r.Products, r.Residual, r.RelResidual, worst, logDet,
		units.Seconds(r.SetupSeconds), units.Seconds(r.SolveSeconds))
	return err
}
