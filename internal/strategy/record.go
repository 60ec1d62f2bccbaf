package strategy

import (
	"fmt"
	"slices"
	"strings"

	"github.com/flexquad/flexquad/internal/engine"
	"github.com/flexquad/flexquad/internal/strategy/setup"
)

// A Stage is a part of a solve, as flexquad.Stage describes it.
type Stage struct {
	Method, Precond string
	Iterations      int
	Reason          string
	Shift           float64
	Rank            int
}

const (
	reasonEarlierSolve = "an earlier solve ended with it"
	reasonNearlyFree   = "a factor costs next to nothing"
)

// A record writes down the stages of each right-hand side.
type record struct {
	open   []Stage // of the group under way; Iterations is where each began
	stages [][]Stage
}

// clearFor empties the lists of stages, for a call with so many right-hand sides.
func (r *record) clearFor(count int) {
	r.stages = slices.Grow(r.stages[:0], count)[:count]
	for j := range r.stages {
		r.stages[j] = r.stages[j][:0]
	}
}

// begin notes a new stage. One that has taken no iteration is forgotten.
func (r *record) begin(b setup.Built, iteration int, reason string) {
	if last := len(r.open) - 1; last >= 0 && r.open[last].Iterations == iteration {
		r.open = r.open[:last]
	}
	r.open = append(r.open, Stage{Precond: b.String(), Iterations: iteration, Reason: reason, Shift: b.Shift, Rank: b.Rank})
}

// explain gives the latest stage a better reason.
func (r *record) explain(reason string) { r.open[len(r.open)-1].Reason = reason }

// name gives the latest stage its method.
func (r *record) name(method string) { r.open[len(r.open)-1].Method = method }

// began returns the iteration at which the latest stage did.
func (r *record) began() int { return r.open[len(r.open)-1].Iterations }

// finish shares out the open stages among a group's right-hand sides, any of which
// may have been in an earlier group. The last stage stays open for the next.
func (r *record) finish(indices []int, results []engine.Result) {
	for _, j := range indices {
		list := r.stages[j]
		done := 0
		for _, stage := range list {
			done += stage.Iterations
		}
		for k, stage := range r.open {
			end := results[j].Iterations
			if k+1 < len(r.open) {
				end = min(end, r.open[k+1].Iterations)
			}
			stage.Iterations = max(end-done, 0)
			done = max(end, done)
			if last := len(list) - 1; last >= 0 && k == 0 && list[last].Precond == stage.Precond {
				list[last].Iterations += stage.Iterations
			} else if stage.Iterations > 0 || len(list) == 0 {
				list = append(list, stage)
			}
		}
		r.stages[j] = list
	}
	r.open = append(r.open[:0], r.open[len(r.open)-1])
	r.open[0].Iterations = 0
	r.open[0].Reason = reasonEarlierSolve
}

// Describe returns the stages in a line.
func Describe(stages []Stage) string {
	var parts []string
	for k, stage := range stages {
		text := fmt.Sprintf("%s for %d iteration", stage.Precond, stage.Iterations)
		if stage.Iterations != 1 {
			text += "s"
		}
		if k > 0 || len(stages) == 1 {
			text += " (" + stage.Reason + ")"
		}
		parts = append(parts, text)
	}
	return strings.Join(parts, ", then ")
}
