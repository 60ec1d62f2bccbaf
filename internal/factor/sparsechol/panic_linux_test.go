//go:build !race

package sparsechol_test

import (
	"fmt"
	"os"
	"runtime"
	"testing"

	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/factor/sparsechol"
	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/internal/testkit/systems"
)

// bytesOutsideHeap returns the size of the process's writable mappings, less those of Go's runtime.
func bytesOutsideHeap(t *testing.T) int {
	t.Helper()
	var skipped, pages int
	statm := string(check.Must(os.ReadFile("/proc/self/statm")))
	check.Must(fmt.Sscan(statm, &skipped, &skipped, &skipped, &skipped, &skipped, &pages))
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return pages*os.Getpagesize() - int(stats.Sys)
}

func TestAPanicLeavesNoMapping(t *testing.T) {
	const side, panics, leastMapping = 70, 24, 6 << 20
	a := systems.Penalty(side, side, 1).A
	diag := make([]float64, a.Dim())
	a.Diagonal(diag)
	m := check.Must(sparsechol.Read(resource.Unlimited, a, diag))
	analysis := check.Must(sparsechol.PlanWithin(resource.Unlimited, m.Pattern))

	for name, step := range map[string]func(resource.Budget) error{
		"analysis": func(b resource.Budget) error { return check.ErrorOf(sparsechol.PlanWithin(b, m.Pattern)) },
		"plan":     func(b resource.Budget) error { return check.ErrorOf(sparsechol.PlanWithin(b, m.Pattern)) },
		"factor":   func(b resource.Budget) error { return check.ErrorOf(analysis.Factorise(b, m, factor.Exact())) },
	} {
		whole := check.CountPolls(t.Context())
		check.OK(t, step(resource.NewBudget(whole, 0)))
		before := bytesOutsideHeap(t)
		for k := range panics {
			ctx := check.ActAtPoll(t.Context(), k*whole.Polls()/panics, func() { panic("a fault in the context") })
			check.Panics(t, "a fault in the context", func() { _ = step(resource.NewBudget(ctx, 0)) })
		}
		// A new thread's stack is mapped too, so a few megabytes mean nothing.
		if leaked := bytesOutsideHeap(t) - before; leaked > panics/4*leastMapping {
			t.Errorf("%s: %d panics have left %d bytes mapped", name, panics, leaked)
		}
	}
}
