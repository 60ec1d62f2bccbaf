package cancellation

import (
	"context"
	"flag"
	"runtime"
	"sync"
	"testing"
	"time"

	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/sparse"
)

var (
	nodes   = flag.Int("nodes", 2_000_000, "the size of the benchmark's graphs")
	moments = flag.Int("moments", 8, "how many evenly spaced moments the benchmark cancels at")
)

// BenchmarkDelay reports the longest time from a cancellation to the return of a call. It cancels at
// evenly spaced moments, and where a whole run had its longest gap between two looks at the context.
// It reports that gap too, which on one thread no sampling can miss.
func BenchmarkDelay(b *testing.B) {
	for _, s := range shapes {
		b.Run(s.name, func(b *testing.B) {
			a := s.matrix(*nodes)
			for _, c := range calls {
				b.Run(c.name, func(b *testing.B) {
					var gap, delay time.Duration
					for b.Loop() {
						whole := timeGaps(b, c, a)
						gap = max(gap, whole.longest)
						delay = max(delay, delayAt(b, c, a, whole.longestStart))
						for k := range *moments {
							delay = max(delay, delayAt(b, c, a, whole.elapsed*time.Duration(k)/time.Duration(*moments)))
						}
					}
					b.ReportMetric(0, "ns/op")
					b.ReportMetric(1e3*delay.Seconds(), "ms-longest-delay")
					b.ReportMetric(1e3*gap.Seconds(), "ms-longest-gap")
				})
			}
		})
	}
}

// fresh is duplicate that leaves no garbage.
func fresh(a *sparse.Sym) *sparse.Sym {
	defer runtime.GC()
	return duplicate(a)
}

// A gapTimer is a context that finds the longest gap between two calls of Err.
type gapTimer struct {
	context.Context
	start time.Time

	mu                    sync.Mutex
	elapsed               time.Duration // until the latest call
	longest, longestStart time.Duration
}

func (g *gapTimer) Err() error {
	g.mu.Lock()
	defer g.mu.Unlock()
	elapsed := time.Since(g.start)
	if gap := elapsed - g.elapsed; gap > g.longest {
		g.longest = gap
		g.longestStart = g.elapsed
	}
	g.elapsed = elapsed
	return nil
}

func timeGaps(b *testing.B, c call, a *sparse.Sym) *gapTimer {
	a = fresh(a)
	g := &gapTimer{Context: b.Context(), start: time.Now()}
	check.OK(b, c.run(g, a))
	check.OK(b, g.Err()) // The return ends the last gap.
	return g
}

// delayAt cancels a call after some time.
func delayAt(b *testing.B, c call, a *sparse.Sym, wait time.Duration) time.Duration {
	a = fresh(a)
	deadline := time.Now().Add(wait)
	ctx, cancel := context.WithDeadline(b.Context(), deadline)
	defer cancel()
	_ = c.run(ctx, a) // It may have finished.
	return time.Since(deadline)
}
