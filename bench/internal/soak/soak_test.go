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

	systemsByX = flag.Int("systems", 150, "how many stiff systems to solve and judge by x")
)

// settle measures the process once it is idle.
func settle() (heap uint64, goroutines int) {
	time.Sleep(400 * time.Millisecond) // Idle workers exit in this time.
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
	const concurrentSolves = 8
	for range concurrentSolves {
		group.Go(func() {
			for {
				k := int(next.Add(1)) - 1
				if k >= *solves {
					return
				}
				runSeed(t, *first+k, note)
			}
		})
	}
	group.Wait()
	heapAfter, goroutinesAfter := settle()
	t.Logf("endings %v", endings)
	t.Logf("heap %d to %d bytes; goroutines %d to %d", heap, heapAfter, goroutines, goroutinesAfter)
	const heapAllowance = 1 << 20
	if heapAfter > heap+heapAllowance || goroutinesAfter > goroutines {
		t.Error("memory or goroutines have grown")
	}
}

// These are refined at scales where the square of a correction is out of range, which must not make A look singular.
func TestIllConditionedSystemsAtFarScales(t *testing.T) {
	for _, seed := range []int{63879, 76270, 336073, 578397} {
		runSeed(t, seed, func(string) {})
	}
}

// runSeed draws and runs one trial, and tells note how it ended.
func runSeed(t *testing.T, seed int, note func(string)) {
	watchdog := time.AfterFunc(5*time.Minute, func() { panic(fmt.Sprint("seed ", seed, " hangs")) })
	defer watchdog.Stop()
	c := draw(check.Rand(seed))
	ending, err := c.run(note)
	if err != nil {
		t.Errorf("seed %d (%s): %v", seed, c, err)
	}
	note(ending)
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
	if c.cancelAt != never {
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
		shift := round % len(c.bs)
		bs := slices.Concat(c.bs[shift:], c.bs[:shift])
		results, err := solve(ctx, xs, bs)
		ending = c.allowedEnding(err)
		if ending == "" {
			return "wrong", err
		}
		for j, res := range results {
			o := outcome{Result: res, err: err, x: xs[j], b: bs[j]}
			o.r, o.exactResidual, o.noise = c.residual(o.x, o.b)
			if c.solutions != nil {
				o.solutionError = check.Distance(o.x, c.solutions[j])
			}
			if broken := c.verify(o); broken != nil {
				return ending, broken
			}
			if err == nil && o.exactResidual > 2*c.tolerance(o.b) {
				ending = "within the product's rounding"
			}
		}
	}
	return ending, nil
}

// allowedEnding names the way that a solve ended, or returns "" if this trial may not end so.
func (c trial) allowedEnding(err error) (ending string) {
	for _, kind := range []error{nil, flex.ErrStagnated, flex.ErrMaxIter, context.Canceled} {
		if errors.Is(err, kind) {
			ending = fmt.Sprint(kind)
		}
	}
	if c.indefinite && errors.Is(err, flex.ErrNotPositiveDefinite) {
		ending = "not positive definite"
	}
	return ending
}

// An outcome is what a solve returned for one right-hand side, and what the test measured of it.
type outcome struct {
	flex.Result
	err           error // of the whole call
	x, b          []float64
	r             []float64 // b − Ax, rounded from double-double arithmetic
	exactResidual float64   // its norm
	noise         float64   // how far rounding may move a residual that is computed in float64
	solutionError float64   // zero if the solution is not known
}

func (c trial) tolerance(b []float64) float64 { return max(c.opts.RelTol*check.Norm(b), c.opts.AbsTol) }

// verify returns an error if an outcome breaks a promise.
func (c trial) verify(o outcome) error {
	const slack = 1e-12 // for the rounding of a norm
	tol := c.tolerance(o.b)
	startR, startResidual, _ := c.residual(c.start, o.b)

	residualIsTrue := math.Abs(o.Residual-o.exactResidual) <= o.noise+slack*o.exactResidual
	silentFailure := o.err == nil && !o.Converged
	falseSuccess := o.Converged && o.Residual > tol*(1+slack)
	failed := o.err != nil && !errors.Is(o.err, context.Canceled)
	gaveUpAlone := !o.Converged && len(c.bs) == 1 && !fault.Interrupted(o.err)
	betterByEnergy := c.oneCall && c.energyHasFallen(o, startR)
	switch {
	case !residualIsTrue:
		return fmt.Errorf("the residual is %g, reported as %g", o.exactResidual, o.Residual)
	case silentFailure || falseSuccess:
		return fmt.Errorf("false success: %+v for a tolerance of %g", o.Result, tol)
	case failed && c.mustConverge && !c.cannotVouch(o):
		return fmt.Errorf("an easy system ended with %w: %+v", o.err, o.Result)
	case !(o.solutionError <= c.errorBound):
		return fmt.Errorf("x is off by %g: %+v, %w", o.solutionError, o.Result, o.err)
	case gaveUpAlone && o.exactResidual > 2*startResidual+o.noise && !betterByEnergy:
		return fmt.Errorf("it began at %g, and ended at %g with %w", startResidual, o.exactResidual, o.err)
	}
	return nil
}

// cannotVouch reports whether the one call has met the tolerance, but says that x may be off.
// Without the memory for a factor or a history, it may not find a kernel's least eigenvalue.
func (c trial) cannotVouch(o outcome) bool {
	var stagnation *fault.Stagnation
	return c.maxBytes > 0 && errors.As(o.err, &stagnation) && stagnation.Inaccurate
}

// energyHasFallen reports whether ½xᵀAx − bᵀx is lower than at the start, which is how the
// one call judges a failed solve's x. It falls by half the step's product with the sum of both residuals.
func (c trial) energyHasFallen(o outcome, startR []float64) bool {
	var largestStep, fall float64
	for i := range o.x {
		largestStep = max(largestStep, math.Abs(o.x[i]-c.start[i]))
	}
	for i := range o.x {
		fall += (o.x[i] - c.start[i]) / largestStep * (o.r[i] + startR[i])
	}
	return fall > 0
}

// residual returns b − Ax and its norm in double-double arithmetic, and how far rounding
// in a plain product may move it.
func (c trial) residual(x, b []float64) (r []float64, norm, noise float64) {
	const unitRoundoff = 0x1p-53
	var row []spmv.Entry
	for i, sum := range b {
		var low float64
		magnitude := math.Abs(sum)
		row = entries.AppendRow(row[:0], c.a, i, len(x))
		for _, e := range row {
			term := float64(-e.Val * x[e.Col]) // The conversion prevents fusing.
			productError := math.FMA(-e.Val, x[e.Col], -term)
			next := sum + term
			termShare := next - sum // Knuth's two-sum recovers the rounding error of next.
			low += productError + (sum - (next - termShare)) + (term - termShare)
			sum = next
			magnitude += math.Abs(term)
		}
		r = append(r, sum+low)
		norm = math.Hypot(norm, sum+low)
		noise = math.Hypot(noise, magnitude)
	}
	return r, norm, noise * unitRoundoff * (4 + 2*math.Sqrt(float64(len(x))))
}
