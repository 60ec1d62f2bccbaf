package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/flexquad/flexquad/dense"
	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/base/units"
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
	Columns      []column `json:"columns,omitempty"`

	matrix   matfile.Matrix
	singular *fault.Singular // if that is why it stagnated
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

func (r *report) take(results []flex.Result) {
	r.Converged = r.Status == converged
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
	_, err := fmt.Fprintf(w, `status      %s
matrix      %d×%[2]d, %s
method      %s, preconditioner %s, kernel %s
iterations  %d, with %d products
residual    %.3g, relative %.3g, checked%s
time        %s set-up, %s solve
`, r.Status, r.N, storage, r.Method, precond, r.Kernel, r.Iterations, r.Products, r.Residual, r.RelResidual, worst,
		units.Seconds(r.SetupSeconds), units.Seconds(r.SolveSeconds))
	return err
}
