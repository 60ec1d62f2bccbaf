package flexquad_test

import (
	"sync/atomic"
	"testing"
	"time"

	"github.com/flexquad/flexquad"
	"github.com/flexquad/flexquad/bench"
	"github.com/flexquad/flexquad/dense"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/internal/testkit/systems"
)

func TestSetMaxThreadsLimitsThoseThatShareACall(t *testing.T) {
	defer check.UseThreads(8)()
	defer flexquad.SetMaxThreads(flexquad.SetMaxThreads(5))
	if previous := flexquad.SetMaxThreads(1); previous != 5 {
		t.Errorf("the previous limit is %d, want 5", previous)
	}
	var running atomic.Int32
	check.Must(dense.SymFunc(200, func(i, j int) float64 {
		if running.Add(1) > 1 {
			t.Error("two threads are at work")
		}
		if i == j {
			time.Sleep(10 * time.Microsecond)
		}
		running.Add(-1)
		return 1
	}))
	check.Panics(t, "negative", func() { flexquad.SetMaxThreads(-1) })
}

// These are large enough for the set-ups and the searches to be cut into many pieces.
func TestThreadsShareALargeSolveWithTheSameBits(t *testing.T) {
	floating := systems.Neumann(200, 200)
	problems := []bench.Problem{{A: floating.A, B: floating.B}, named("tetrahedra", 40_000), named("plate", 20_000), named("rbf", 1200)}
	for _, p := range problems {
		check.SameBits(t, func() []float64 { return check.Must(flexquad.Solve(t.Context(), p.A, p.B)) })
	}
}
