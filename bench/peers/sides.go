package main

import (
	"cmp"
	"slices"
)

// A side is one competitor at one piece of work. Its time is that of its fastest setting.
type side []setting

// A setting is one way to run a program.
type setting struct {
	program, work, variant string
	count                  int // of threads or ranks
	env                    string
	cold                   bool // time the first call in a new process
}

func peer(program, work string, variants ...string) (s side) {
	for _, variant := range variants {
		s = append(s, setting{program: program, work: work, variant: variant, count: 2}, setting{program: program, work: work, variant: variant, count: 1})
	}
	return s
}

func ours(work, variant string) side { return peer("flexquad", work, variant).on(2) }

// with returns the distinct settings that change makes of s's.
func (s side) with(change func(*setting)) (changed side) {
	for _, t := range s {
		if change(&t); !slices.Contains(changed, t) {
			changed = append(changed, t)
		}
	}
	return changed
}

func (s side) on(count int) side     { return s.with(func(t *setting) { t.count = count }) }
func (s side) under(env string) side { return s.with(func(t *setting) { t.env = env }) }

// first is the best of some sides, each timed on its first solve in a new process.
func first(sides ...side) side {
	return slices.Concat(sides...).with(func(t *setting) { t.cold = true })
}

// String names the solver of a setting.
func (s setting) String() string {
	names := map[string]string{
		"petsc jacobi": "PETSc Jacobi", "petsc ic-cg": "PETSc ICC", "petsc gamg": "GAMG", "petsc gamg-modes": "GAMG", "petsc hypre": "hypre",
		"petsc hypre-hmis": "hypre HMIS", "cholmod solve": "CHOLMOD", "openblas cg": "CG on OpenBLAS",
	}
	return cmp.Or(names[s.program+" "+s.work], s.work)
}

// An outcome is what one run of a side found.
type outcome struct {
	seconds    float64
	iterations int
	answer     []float64
}
