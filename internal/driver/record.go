package driver

import (
	"fmt"
	"strings"
)

// A StageReport is a part of a solve, as flexquad.Stage describes it.
type StageReport struct {
	Method, Precond string
	Iterations      int
	Reason          string
	Shift           float64
	Rank            int
}

// A numberedStage is a stage with its place among those that the driver has entered.
type numberedStage struct {
	StageReport
	number int
}

// describeStage returns the stage in use, with no iterations. It is empty for package flex, which reports none.
func (d *Driver) describeStage() numberedStage {
	if !d.byX {
		return numberedStage{}
	}
	stage := d.chooser.Stage()
	report := StageReport{Method: d.loop.Method(), Precond: stage.Name, Reason: stage.Reason, Shift: stage.Shift, Rank: stage.Rank}
	return numberedStage{StageReport: report, number: d.stages}
}

// A record is the stages of one right-hand side. It leaves out those that
// have taken no iteration, unless there is no other.
type record struct {
	stages     []StageReport
	last       int // the number of the last
	iterations int // of them all
}

// emptied returns an empty record with the same storage.
func (r record) emptied() record { return record{stages: r.stages[:0]} }

// credit gives a stage the iterations that have brought the side's total to the given one.
func (r *record) credit(stage numberedStage, total int) {
	stage.Iterations = total - r.iterations
	switch {
	case r.iterations == 0:
		r.stages = append(r.stages[:0], stage.StageReport)
	case stage.number == r.last:
		r.stages[len(r.stages)-1].Iterations += stage.Iterations
	case stage.Iterations > 0:
		r.stages = append(r.stages, stage.StageReport)
	default:
		return
	}
	r.last = stage.number
	r.iterations = total
}

// remark adds to the reason of the last stage.
func (r *record) remark(text string) { r.stages[len(r.stages)-1].Reason += "; " + text }

// Describe returns some stages in a line.
func Describe(stages []StageReport) string {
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
