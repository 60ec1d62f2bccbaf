package main

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/flexquad/flexquad/bench/peers/internal/problems"
	"github.com/flexquad/flexquad/bench/peers/internal/timed"
)

// A setting is one way to run a program.
type setting struct {
	program, work, variant string
	threads                int // or ranks
}

// allThreads stands in a setting for the flag -threads, and is its default.
const allThreads = 2

// noVariant is the variant of work that has only one.
const noVariant = "-"

func (s setting) String() string {
	name := programTable[s.program].title + " " + s.work
	if s.variant != noVariant {
		name += " " + s.variant
	}
	return fmt.Sprint(name, " on ", s.threads)
}

// A side is one competitor at one piece of work. Its result is that of its best setting.
// The likely winners come first, so that they cap the time of the others.
type side []setting

// peer is a program in each of some variants, on all threads and on one.
func peer(program, work string, variants ...string) (s side) {
	if len(variants) == 0 {
		variants = []string{noVariant}
	}
	for _, variant := range variants {
		for _, threads := range []int{allThreads, 1} {
			s = append(s, setting{program: program, work: work, variant: variant, threads: threads})
		}
	}
	return s
}

// ours is flexquad as a user gets it, so on all threads only.
func ours(work string, variants ...string) side {
	return peer("flexquad", work, variants...).on(allThreads)
}

// oursOn is our solve of a problem, with its modes if it gives them.
func oursOn(p problems.Problem, work string) side {
	if p.GiveModes {
		return ours(work, "modes")
	}
	return ours(work)
}

// oursOnRanks is oursOn for ranks of MPI.
func oursOnRanks(p problems.Problem, work string) side {
	s := oursOn(p, work)
	s[0].program = "ranks"
	return s
}

// on returns the side with only one number of threads.
func (s side) on(threads int) (fixed side) {
	for _, t := range s {
		t.threads = threads
		if !slices.Contains(fixed, t) {
			fixed = append(fixed, t)
		}
	}
	return fixed
}

// given returns the side for a machine on which all the threads are so many.
func (s side) given(threads int) (fitted side) {
	for _, t := range s {
		if t.threads == allThreads {
			t.threads = threads
		}
		if !slices.Contains(fitted, t) {
			fitted = append(fitted, t)
		}
	}
	return fitted
}

// isNative reports whether all the settings are of programs in the folder native.
func (s side) isNative() bool {
	return !slices.ContainsFunc(s, func(t setting) bool { return !programTable[t.program].isNative() })
}

func openblas(work string) side { return peer("openblas", work, "lower", "upper") }
func eigen(work string) side    { return peer("eigen", work, "both", "lower") }

func petsc(preconditioners ...string) (s side) {
	for _, name := range preconditioners {
		s = append(s, peer("petsc", name)...)
	}
	return s
}

func lapack() side { return slices.Concat(openblas("dposv"), openblas("dsposv")) }

// cholmod has the variants for thin factors on one thread only, since such a factor uses no more.
func cholmod(work string) side {
	return slices.Concat(
		peer("cholmod", work, "amd+upper", "amd+upper+whole").on(1),
		peer("cholmod", work, "amd", "amd+whole", "metis"))
}

func pardiso(work string) side {
	return slices.Concat(peer("pardiso", work, "metis", "amd"), peer("pardiso", work, "parallel-metis").on(allThreads))
}

func sparseDirect() side { return slices.Concat(cholmod("solve"), pardiso("solve")) }

// peerRefactor is each direct peer with each ordering, which is not timed.
func peerRefactor() side {
	return slices.Concat(
		cholmod("refactor"),
		peer("cholmod", "refactor", "metis+whole"),
		peer("cholmod", "refactor", "metis+upper").on(1),
		pardiso("refactor"),
		peer("pardiso", "refactor", "metis+two-level").on(allThreads))
}

// peerSubstitute is the same for a solve with a factor. CHOLMOD's simplicial solve has no threads.
func peerSubstitute() side {
	return slices.Concat(
		peer("cholmod", "substitute", "amd", "metis"),
		peer("cholmod", "substitute", "amd+simplicial", "metis+simplicial").on(1),
		pardiso("substitute"),
		peer("pardiso", "substitute", "metis+two-level").on(allThreads))
}

func peerMultigrid(p problems.Problem) side {
	if p.GiveModes {
		return petsc("gamg-modes", "hypre-aggressive", "hypre-hmis", "hypre")
	}
	return petsc("hypre-aggressive", "hypre-hmis", "hypre", "gamg")
}

// bestPeer is every peer that an expert might pick for a problem.
func bestPeer(p problems.Problem) side {
	switch {
	case p.Dense:
		return slices.Concat(lapack(), openblas("cg"))
	case p.LittleFill:
		return slices.Concat(sparseDirect(), petsc("icc", "jacobi"), peerMultigrid(p))
	}
	return slices.Concat(petsc("jacobi", "icc"), peerMultigrid(p), sparseDirect())
}

// bestWithBounds is every peer that takes a problem with constraints.
func bestWithBounds(p problems.Problem) side {
	clarabel := slices.Concat(peer("qp", "clarabel", "faer"), peer("qp", "clarabel", "qdldl").on(1))
	lbfgsb, daqp := peer("qp", "lbfgsb"), peer("qp", "daqp").on(1)
	tao := func(preconditioner string) side {
		return slices.Concat(peer("tao", "gpcg", preconditioner), peer("tao", "tron", preconditioner))
	}
	switch {
	case p.HasEqualities:
		return slices.Concat(daqp, clarabel)
	case p.Dense:
		return slices.Concat(daqp, lbfgsb, tao("jacobi").on(1), clarabel)
	}
	return slices.Concat(tao("icc"), clarabel, tao("jacobi"), tao("hypre"), lbfgsb.on(1))
}

// bestByHand is each of our preconditioners that might suit a problem.
func bestByHand(p problems.Problem) (s side) {
	names := []string{"amg", "jacobi", "ic", "cholesky"}
	if p.Dense {
		names = []string{"cholesky32", "cholesky", "pivchol", "invchol", "none", "none-cg"}
	} else if p.LittleFill {
		names = []string{"cholesky", "amg", "ic", "jacobi"}
	}
	for _, name := range names {
		s = append(s, oursOn(p, name)...)
	}
	return s
}

// A comparison is two sides on one problem. Its ratio is their result over ours.
type comparison struct {
	what         string // tells apart a workload's comparisons on one problem
	metric       timed.Metric
	ours, theirs side
	isCost       bool // the ratio is ours over theirs, so less is better
}

// first compares the first call in a new process.
func first(ours, theirs side) comparison {
	return comparison{metric: timed.First, ours: ours, theirs: theirs}
}

// warm compares a call among many.
func warm(ours, theirs side) comparison {
	return comparison{metric: timed.Warm, ours: ours, theirs: theirs}
}

// memory gives our peak memory as a multiple of theirs.
func memory(ours, theirs side) comparison {
	return comparison{what: "peak memory", metric: timed.Memory, ours: ours, theirs: theirs, isCost: true}
}

func (c comparison) named(what string) comparison {
	c.what = what
	return c
}

func (c comparison) asCost() comparison {
	c.isCost = true
	return c
}

// title names the comparison in a summary.
func (c comparison) title() string { return cmp.Or(c.what, "time") }
