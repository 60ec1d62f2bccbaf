// Package soak runs seeded random solves, and checks every promise of each.
// "make soak" runs a million of them.
package soak

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math"
	"runtime"
	"runtime/debug"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/matrix/spmv"
	"github.com/flexquad/flexquad/internal/testkit/check"
)

var (
	solves = flag.Int("solves", 400, "how many solves to run")
	first  = flag.Int("first", 0, "the seed of the first")
)

func settle() (heap uint64, goroutines int) {
	time.Sleep(400 * time.Millisecond) // idle workers exit
	runtime.GC()
	runtime.GC()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return stats.HeapAlloc, runtime.NumGoroutine()
}

func TestSoak(t *testing.T) {
	heap, goroutines := settle()
	var next atomic.Int64
	var group check.Group
	var mu sync.Mutex
	endings := map[string]int{}
	note := func(event string) {
		mu.Lock()
		defer mu.Unlock()
		endings[event]++
	}
	for range 8 {
		group.Go(func() {
			for k := int(next.Add(1)) - 1; k < *solves; k = int(next.Add(1)) - 1 {
				seed := *first + k
				watchdog := time.AfterFunc(5*time.Minute, func() { panic(fmt.Sprint("seed ", seed, " hangs")) })
				c := draw(check.Rand(seed))
				ending, err := c.run(note)
				if watchdog.Stop(); err != nil {
					t.Errorf("seed %d (%s): %v", seed, c, err)
				}
				note(ending)
			}
		})
	}
	group.Wait()
	heapAfter, goroutinesAfter := settle()
	t.Logf("endings %v; heap %d to %d bytes; goroutines %d to %d", endings, heap, heapAfter, goroutines, goroutinesAfter)
	if heapAfter > heap+1<<20 || goroutinesAfter > goroutines {
		t.Error("memory or goroutines have grown")
	}
}

// run solves, and returns how that ended and any promise that was broken.
func (c trial) run(note func(string)) (ending string, broken error) {
	defer func() {
		if p := recover(); p != nil {
			ending, broken = "panic", fmt.Errorf("panic: %v\n%s", p, debug.Stack())
		}
	}()
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	opts := c.opts
	if c.cancelAt >= 0 {
		opts.Monitor = func(s flex.State) error {
			if s.Iteration == c.cancelAt {
				cancel()
			}
			return nil
		}
	}
	solve, err := c.solver(opts, note)
	if err != nil {
		return "refused", err
	}
	for round := range c.rounds {
		var xs [][]float64
		for range c.bs {
			xs = append(xs, slices.Clone(c.start))
		}
		bs := slices.Concat(c.bs[round%len(c.bs):], c.bs[:round%len(c.bs)])
		results, err := solve(ctx, xs, bs)
		ending = ""
		for _, kind := range []error{nil, flex.ErrStagnated, flex.ErrMaxIter, context.Canceled} {
			if errors.Is(err, kind) {
				ending = fmt.Sprint(kind)
			}
		}
		if c.indefinite && errors.Is(err, flex.ErrNotPositiveDefinite) {
			ending = "not positive definite"
		}
		if ending == "" {
			return "wrong", err
		}
		for j, res := range results {
			exact, noise := c.residual(xs[j], bs[j])
			before, _ := c.residual(c.start, bs[j])
			switch tol := max(opts.RelTol*check.Norm(bs[j]), opts.AbsTol); {
			case !(math.Abs(res.Residual-exact) <= noise+1e-12*exact):
				return ending, fmt.Errorf("the residual is %g, reported as %g", exact, res.Residual)
			case err == nil && !res.Converged, res.Converged && res.Residual > tol*(1+1e-12):
				return ending, fmt.Errorf("false success: %+v for a tolerance of %g", res, tol)
			case err != nil && c.easy && !errors.Is(err, context.Canceled):
				return ending, fmt.Errorf("an easy system ended with %w: %+v", err, res)
			case c.solutions != nil && !(check.Distance(xs[j], c.solutions[j]) <= c.errorBound):
				return ending, fmt.Errorf("x is off by %g: %+v, %w", check.Distance(xs[j], c.solutions[j]), res, err)
			case !res.Converged && len(bs) == 1 && !fault.Interrupted(err) && exact > 2*before+noise:
				return ending, fmt.Errorf("it began at %g, and ended at %g with %w", before, exact, err)
			case err == nil && exact > 2*tol:
				ending = "within the product's rounding"
			}
		}
	}
	return ending, nil
}

// residual returns ‖b − Ax‖ in double-double arithmetic, and how far rounding
// in a plain product may move it.
func (c trial) residual(x, b []float64) (norm, noise float64) {
	var row []spmv.Entry
	for i, sum := range b {
		var low float64
		size := math.Abs(sum)
		row = entries.AppendRow(row[:0], c.a, i, len(x))
		for _, e := range row {
			entry, v := e.Val, x[e.Col]
			term := float64(-entry * v)
			next := sum + term
			share := next - sum
			low += math.FMA(-entry, v, -term) + (sum - (next - share)) + (term - share)
			sum, size = next, size+math.Abs(term)
		}
		norm, noise = math.Hypot(norm, sum+low), math.Hypot(noise, size)
	}
	return norm, noise * 0x1p-53 * (4 + 2*math.Sqrt(float64(len(x))))
}
