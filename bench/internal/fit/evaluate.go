package main

import (
	"context"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/flexquad/flexquad/bench"
	"github.com/flexquad/flexquad/bench/internal/corpus"
	"github.com/flexquad/flexquad/internal/driver"
	"github.com/flexquad/flexquad/internal/strategy"
	"github.com/flexquad/flexquad/internal/strategy/cost"
	"github.com/flexquad/flexquad/internal/strategy/features"
	"github.com/flexquad/flexquad/internal/strategy/setup"
)

// minTime is the time by hand, in nanoseconds, below which a system is not counted.
const minTime = 1e6

// An outcome is the one call on one system, beside the best choice by hand.
type outcome struct {
	*Record
	speed float64 // the time by hand over that of the one call
}

// bestByHand returns the quickest candidate that package precond offers, and its time.
func (r *Record) bestByHand() (best setup.Candidate, time float64) {
	time = math.Inf(1)
	for c, run := range r.Runs {
		if run.Solved && setup.Candidate(c) != setup.Single && run.total() < time {
			best, time = setup.Candidate(c), run.total()
		}
	}
	return best, time
}

// withoutFamily fits a model that has not seen a family.
func withoutFamily(records []Record, family string) *cost.Model {
	return fitModel(slices.DeleteFunc(slices.Clone(records), func(r Record) bool { return r.Family == family }))
}

// evaluate times the one call on each wanted system, with a model that has
// not seen the system's family. It prints a line for each, and then a summary.
func evaluate(w io.Writer, systems []corpus.System, records []Record, wanted func(corpus.System) bool) error {
	models := map[string]*cost.Model{}
	var outcomes []outcome
	for k, system := range systems {
		best, byHand := records[k].bestByHand()
		if !wanted(system) || byHand < minTime || math.IsInf(byHand, 1) {
			continue
		}
		if models[system.Family] == nil {
			models[system.Family] = withoutFamily(records, system.Family)
		}
		p, err := system.Build()
		if err != nil {
			return fmt.Errorf("%s: %w", system.Name, err)
		}
		byHand, call := timeBoth(p, best, models[system.Family])
		outcomes = append(outcomes, outcome{Record: &records[k], speed: byHand / call.time})
		printf(w, "%-32s %5.2f of %-8s at %8.1f ms: %s\n", system.Name, byHand/call.time, best, byHand/1e6, call.course)
	}

	printf(w, "\n%-10s %7s %14s %13s %6s\n", "", "systems", "geometric mean", "share ≥ 0.5", "least")
	summarise(w, "all", outcomes, func(outcome) bool { return true })
	summarise(w, "sparse", outcomes, func(o outcome) bool { return o.Features.Storage == features.Sparse })
	summarise(w, "dense", outcomes, func(o outcome) bool { return o.Features.Storage == features.Dense })
	summarise(w, "public", outcomes, func(o outcome) bool { return o.Public })
	return nil
}

// timeBoth times a choice by hand and the one call in turn, so that both meet the machine in the same state.
func timeBoth(p bench.Problem, c setup.Candidate, model *cost.Model) (byHand float64, call oneCall) {
	var handTimes []float64
	call = medianRun(func() oneCall {
		t := trial{problem: p, candidate: c, limit: maxTime, findings: new(features.Findings)}
		handTimes = append(handTimes, t.run().total())
		return timeOneCall(p, model)
	}, func(c oneCall) float64 { return c.time })
	slices.Sort(handTimes)
	return handTimes[len(handTimes)/2], call
}

// A oneCall is a timed run of it.
type oneCall struct {
	time   float64
	course string // its stages, and its error if it has one
}

func timeOneCall(p bench.Problem, model *cost.Model) (call oneCall) {
	x := slices.Clone(p.Start)
	var stages []driver.StageReport
	watch := startCold()
	solver, err := strategy.New(p.A, strategy.Options{Modes: p.Modes, Once: true, Model: model})
	if err == nil {
		err = solver.SolveOne(context.Background(), x, p.B, func(r driver.Result) { stages = slices.Clone(r.Stages) })
	}
	call.time = watch.lap()

	for _, stage := range stages {
		call.course += fmt.Sprintf("%s×%d ", stage.Precond, stage.Iterations)
	}
	if err != nil {
		call.course += err.Error()
	}
	return call
}

func summarise(w io.Writer, name string, outcomes []outcome, counts func(outcome) bool) {
	const fairSpeed = 0.5
	var count, fair, logs float64
	least := math.Inf(1)
	for _, o := range outcomes {
		if !counts(o) {
			continue
		}
		count++
		logs += math.Log(o.speed)
		least = min(least, o.speed)
		if o.speed >= fairSpeed {
			fair++
		}
	}
	if count > 0 {
		printf(w, "%-10s %7.0f %14.2f %12.0f%% %6.2f\n", name, count, math.Exp(logs/count), 100*fair/count, least)
	}
}
