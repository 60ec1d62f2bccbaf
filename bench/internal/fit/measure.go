package main

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/flexquad/flexquad/bench"
	"github.com/flexquad/flexquad/bench/internal/corpus"
	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/engine/operator"
	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/factor/lowrank"
	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/internal/strategy/features"
	"github.com/flexquad/flexquad/internal/strategy/setup"
)

// A Record is all that has been measured on one system. Times are in nanoseconds.
type Record struct {
	Name, Family string
	Public       bool

	Features features.Features // after the survey, and with every finding
	Survey   float64           // its time
	Runs     [setup.Candidates]Run
}

// A Run is one candidate's set-up and solve.
type Run struct {
	Trial float64 // the analysis of a sparse factor, or the trial of a low rank
	Setup float64 // the rest of the set-up; zero if the candidate was not built
	Solve float64

	Iterations float64
	Solved     bool
	Digits     float64 // the most that the residual had lost
}

func (r Run) total() float64 { return r.Trial + r.Setup + r.Solve }

// A candidate is stopped once it has taken so many times as long as the best so far. Until one
// has solved the system, each has some time for each entry, and after that all of maxTime.
const (
	patience          = 4
	firstTimePerEntry = 1500
	maxTime           = 20e9
)

// maxFlops bounds the sparse factors that are analysed to the end.
const maxFlops = 2e12

// measuringOrder begins with those whose time is bounded, so that the others can be stopped early.
var measuringOrder = []setup.Candidate{
	setup.Multigrid, setup.Double, setup.Single, setup.LightMultigrid,
	setup.LowRank, setup.InverseCholesky, setup.Jacobi, setup.Incomplete,
}

// measure times the survey and every candidate on a system.
func measure(system corpus.System) (Record, error) {
	p, err := system.Build()
	if err != nil {
		return Record{}, err
	}
	b, err := setup.New(p.A, p.Modes)
	if err != nil {
		return Record{}, err
	}
	r := Record{Name: system.Name, Family: system.Family, Public: system.Public}
	r.Survey = medianTime(func() {
		r.Features = b.Features
		r.Features.Survey(resource.Unlimited, p.A, b.Diag)
	})

	const firstTime = 10e6
	if !r.runCandidates(p, min(firstTime+firstTimePerEntry*r.Features.Entries, maxTime)) {
		r.runCandidates(p, maxTime)
	}
	return r, nil
}

// runCandidates gives each candidate at most the limit, and reports whether any has solved the system.
func (r *Record) runCandidates(p bench.Problem, limit float64) (solved bool) {
	best := math.Inf(1)
	for _, c := range measuringOrder {
		if !c.Applies(&r.Features) {
			continue
		}
		if solved {
			limit = min(patience*best, maxTime)
		}
		t := trial{problem: p, candidate: c, limit: limit, findings: &r.Features.Findings}
		r.Runs[c] = medianRun(t.run, Run.total)
		if r.Runs[c].Solved {
			best = min(best, r.Runs[c].total())
			solved = true
		}
	}
	return solved
}

// A trial is one candidate on one system.
type trial struct {
	problem   bench.Problem
	candidate setup.Candidate
	limit     float64            // on the time of the set-up, and then on that of the whole
	findings  *features.Findings // receives what the set-up finds
}

func (t trial) run() (r Run) {
	watch := startCold()
	b, _ := setup.New(t.problem.A, t.problem.Modes) // It has succeeded before.
	glance := watch.lap()
	worthBuilding := t.findSize(b)
	r.Trial = watch.lap()
	if !worthBuilding {
		return r
	}

	built, failure := b.Build(resource.Unlimited, t.candidate)
	if failure.Err != nil {
		return r
	}
	r.Setup = glance + watch.lap()
	t.solve(built, &r)
	r.Solve = watch.lap()
	return r
}

// findSize takes the first step of a set-up that has two, and reports whether the second is worth timing.
func (t trial) findSize(b *setup.Builder) bool {
	f := &b.Features
	switch {
	case t.candidate == setup.LowRank:
		maxRank := lowrank.MaxRank(b.A.Dim())
		err := b.TryLowRank(resource.Unlimited, maxRank, maxRank)
		t.findings.Rank = f.Rank
		t.findings.NoLowRank = f.NoLowRank
		return err == nil && !f.NoLowRank
	case t.candidate.IsFactor() && f.Storage == features.Sparse:
		known := t.findings.MinFlops > 0 || t.findings.Factor.Work > 2*t.limit
		if known && t.candidate == setup.Single {
			return false
		}
		err := b.Analyse(resource.Unlimited, maxFlops)
		t.findings.Factor = f.Factor
		t.findings.MinFlops = f.MinFlops
		return err == nil && f.Analysed() && f.Factor.Work < 2*t.limit
	}
	return true
}

// An exactFactor tells package flex that it is A, as precond.Cholesky does.
type exactFactor struct {
	factor.Factor
	operator.Traits
}

// solve runs flex's default method, as a user would who had chosen the preconditioner by hand.
func (t trial) solve(built setup.Built, r *Run) {
	const maxDigits = 99 // JSON has no infinity.
	const minShare = 0.5 // of the limit, that a solve has however long the set-up took
	timeLeft := max(t.limit-r.total(), minShare*t.limit)
	ctx, cancel := context.WithTimeout(context.Background(), time.Duration(timeLeft))
	defer cancel()

	p := t.problem
	var first float64
	opts := flex.Options{RelTol: p.RelTol, AbsTol: p.AbsTol, Precond: built.Factor}
	opts.Monitor = func(s flex.State) error {
		if s.Iteration == 0 {
			first = s.Residual
		}
		if digits := math.Log10(first / s.Residual); digits > r.Digits {
			r.Digits = min(digits, maxDigits)
		}
		return nil
	}
	if t.candidate == setup.Double {
		opts.Precond = &exactFactor{built.Factor, operator.ExactTraits()}
	}
	result, err := flex.Solve(ctx, p.A, slices.Clone(p.Start), p.B, opts)
	r.Iterations = float64(result.Iterations)
	r.Solved = err == nil || isRoundingFloor(err, result)
}

// isRoundingFloor reports whether a solve has gone as far as float64 allows on a stiff system.
func isRoundingFloor(err error, result flex.Result) bool {
	const highestFloor = 1e-3
	var stagnation *fault.Stagnation
	return errors.As(err, &stagnation) && stagnation.Rounding && result.RelResidual < highestFloor
}
