package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/flexquad/flexquad/dense"
	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/base/units"
	"github.com/flexquad/flexquad/internal/bounded"
	"github.com/flexquad/flexquad/internal/driver"
	"github.com/flexquad/flexquad/internal/strategy"
	"github.com/flexquad/flexquad/matfile"
)

// A report is the object that -json prints. With several right-hand sides its
// iterations, residuals and error estimate are the largest, and its products the total.
type report struct {
	Converged     bool     `json:"converged"`
	Status        status   `json:"status"`
	N             int      `json:"n"`
	Method        string   `json:"method"`
	Precond       string   `json:"precond"`
	Kernel        string   `json:"kernel"`
	Iterations    int      `json:"iterations"`
	Products      int      `json:"products"`
	Residual      float64  `json:"residual"`
	RelResidual   float64  `json:"rel_residual"`
	ErrorEstimate float64  `json:"error_estimate,omitempty"`
	SetupSeconds  float64  `json:"setup_seconds"`
	SolveSeconds  float64  `json:"solve_seconds"`
	Rank          int      `json:"precond_rank,omitempty"`
	Shift         float64  `json:"precond_shift,omitempty"`
	LogDet        *float64 `json:"logdet,omitempty"`
	LogDetError   *float64 `json:"logdet_error,omitempty"`
	Condition     float64  `json:"condition,omitempty"`
	onBounds
	Stages  []stage  `json:"stages"`
	Columns []column `json:"columns,omitempty"`

	matrix       matfile.Matrix
	variances    [][]float64        // one column, if -variances has got it
	stageSummary string             // the stages, in one line
	singular     *fault.Singular    // set if the solve stagnated because A is singular
	free         *fault.FreeUnknown // set if A is singular to rounding
	stagnation   *fault.Stagnation  // set if it stagnated for another reason
	solutionKept bool               // the file that -o names was left as it was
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
	Converged     bool    `json:"converged"`
	Iterations    int     `json:"iterations"`
	Residual      float64 `json:"residual"`
	RelResidual   float64 `json:"rel_residual"`
	ErrorEstimate float64 `json:"error_estimate,omitempty"`
	onBounds
}

// An onBounds is what constraints add to a result. With several right-hand sides, the report has that of the first.
type onBounds struct {
	AtBounds    *int      `json:"at_bounds,omitempty"`
	Multipliers []float64 `json:"multipliers,omitzero"`
}

// A refusal is the object that -json prints for a problem that has no answer.
type refusal struct {
	Converged bool   `json:"converged"`
	Status    status `json:"status"`
	Error     string `json:"error"`
}

// A status says how a solve ended.
type status string

const (
	converged     status = "converged"
	maxIterations status = "max_iterations"
	stagnated     status = "stagnated"
	timedOut      status = "timeout"
	interrupted   status = "interrupted"

	// These are only in a refusal.
	notPositiveDefinite status = "not_positive_definite"
	infeasible          status = "infeasible"
)

// statusOf returns the status of a solve that ended with err. It returns ""
// if err is a fault, which leaves nothing to report.
func statusOf(err error) status {
	switch {
	case err == nil:
		return converged
	case errors.Is(err, flex.ErrMaxIter):
		return maxIterations
	case errors.Is(err, flex.ErrStagnated):
		return stagnated
	case errors.Is(err, context.DeadlineExceeded):
		return timedOut
	case errors.Is(err, context.Canceled):
		return interrupted
	}
	return ""
}

// addLogDet adds log det A to the report. It is exact if a factor fits in memory,
// and is estimated otherwise.
func (r *report) addLogDet(ctx context.Context, s *strategy.Solver) error {
	const errorPerRow, seed = 1e-3, 1 // of the estimate
	logDet, stdErr, err := s.LogDet(ctx, 0, 0)
	if errors.Is(err, flex.ErrTooLarge) {
		logDet, stdErr, err = s.LogDet(ctx, errorPerRow*float64(r.N), seed)
	}
	if err != nil {
		return err
	}
	r.LogDet = &logDet
	r.LogDetError = &stdErr
	return nil
}

// addResults adds the result for each right-hand side to the report.
func (r *report) addResults(results []driver.Result, m method) {
	longest := slices.MaxFunc(results, func(a, b driver.Result) int { return a.Iterations - b.Iterations })
	r.stageSummary = bounded.Describe(longest.Stages)
	for _, s := range longest.Stages { // the last stage names the method and the preconditioner
		r.Method = m.describe(s.Method)
		r.Precond = s.Precond
		r.Rank = s.Rank
		r.Shift = s.Shift
		r.Stages = append(r.Stages, stage{Method: r.Method, Precond: s.Precond, Iterations: s.Iterations, Reason: s.Reason})
	}
	for _, res := range results {
		relative := min(res.RelResidual, math.MaxFloat64) // JSON has no infinity
		r.Products += res.Products
		r.Iterations = max(r.Iterations, res.Iterations)
		r.Residual = max(r.Residual, res.Residual)
		r.RelResidual = max(r.RelResidual, relative)
		r.ErrorEstimate = max(r.ErrorEstimate, res.ErrorEstimate)
		if len(results) > 1 {
			r.Columns = append(r.Columns, column{
				Converged:     res.Converged,
				Iterations:    res.Iterations,
				Residual:      res.Residual,
				RelResidual:   relative,
				ErrorEstimate: res.ErrorEstimate,
			})
		}
	}
}

// addMinima follows addResults, if there are constraints.
func (r *report) addMinima(minima []bounded.Result) {
	for j, m := range minima {
		own := onBounds{AtBounds: &m.AtBounds, Multipliers: append([]float64{}, m.Multipliers...)}
		if j == 0 {
			r.onBounds = own
		}
		if r.Columns != nil {
			r.Columns[j].onBounds = own
		}
	}
}

// usedFactor reports whether any stage had a complete Cholesky factor, of either precision.
func (r *report) usedFactor() bool {
	return slices.ContainsFunc(r.Stages, func(s stage) bool { return strings.HasPrefix(s.Precond, "cholesky") })
}

// writeText prints the report for a person to read.
func (r *report) writeText(w io.Writer) error {
	var text strings.Builder
	line := func(label, format string, args ...any) {
		fmt.Fprintf(&text, "%-11s %s\n", label, fmt.Sprintf(format, args...))
	}
	line("status", "%s", r.Status)
	if _, isDense := r.matrix.(*dense.Sym); isDense {
		line("matrix", "%d×%[1]d, dense", r.N)
	} else {
		line("matrix", "%d×%[1]d, sparse, %d nonzeros", r.N, r.matrix.Entries())
	}
	line("method", "%s, preconditioner %s, kernel %s", r.Method, r.describePrecond(), r.Kernel)
	line("stages", "%s", r.stageSummary)
	products := "products"
	if r.Products == 1 {
		products = "product"
	}
	line("iterations", "%d, with %d %s", r.Iterations, r.Products, products)
	worst, first := "", ""
	if len(r.Columns) > 0 {
		worst = fmt.Sprintf(", the worst of %d right-hand sides", len(r.Columns))
		first = ", for the first"
	}
	line("residual", "%.3g, relative %.3g, checked%s", r.Residual, r.RelResidual, worst)
	if r.ErrorEstimate > 0 {
		line("error", "%s", r.describeError())
	}
	if r.AtBounds != nil {
		line("at bounds", "%d of %d unknowns%s", *r.AtBounds, r.N, first)
	}
	if len(r.Multipliers) > 0 {
		line("multipliers", "%s%s", strings.Trim(fmt.Sprintf("%.10g", r.Multipliers), "[]"), first)
	}
	if r.LogDet != nil {
		line("log det", "%s", r.describeLogDet())
	}
	if r.Condition > 0 {
		line("condition", "%.3g, estimated in the 1-norm", r.Condition)
	}
	line("time", "%s set-up, %s solve", units.Seconds(r.SetupSeconds), units.Seconds(r.SolveSeconds))
	_, err := io.WriteString(w, text.String())
	return err
}

func (r *report) describePrecond() string {
	text := r.Precond
	if r.Rank > 0 {
		text += fmt.Sprint(" of rank ", r.Rank)
	}
	if r.Shift > 0 {
		text += fmt.Sprint(" with the diagonal shifted by ", r.Shift)
	}
	return text
}

func (r *report) describeError() string {
	text := fmt.Sprintf("estimated at %.2g of x's largest element", r.ErrorEstimate)
	if r.Converged && driver.SucceededByError(r.RelResidual, r.ErrorEstimate) {
		text += "; the residual that is left is from rounding"
	}
	return text
}

func (r *report) describeLogDet() string {
	if *r.LogDetError > 0 {
		return fmt.Sprintf("%.7g, with a standard error of %.2g", *r.LogDet, *r.LogDetError)
	}
	return fmt.Sprintf("%.12g, exact", *r.LogDet)
}
