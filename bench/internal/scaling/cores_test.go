//go:build simulate

package scaling

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"maps"
	"math"
	"runtime"
	"runtime/debug"
	"slices"
	"testing"
	"time"

	"github.com/flexquad/flexquad"
	"github.com/flexquad/flexquad/bench"
	"github.com/flexquad/flexquad/cholesky"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/testkit/check"
)

var (
	stageCount = flag.Int("stages", 5, "how many of the longest stages to print")
	manyOnly   = flag.Bool("quick", false, "simulate only 16 cores")
)

type problem struct {
	name string
	size int
}

func oneCall(a bench.Matrix, b []float64) { check.Must(flexquad.Solve(context.Background(), a, b)) }

func factorAndSolve(a bench.Matrix, b []float64) {
	check.Must(cholesky.New(context.Background(), a, cholesky.Options{})).Solve(slices.Clone(b))
}

var groups = []struct {
	name     string
	solve    func(a bench.Matrix, b []float64)
	problems []problem
}{
	{"multigrid", oneCall, []problem{{"plane", 1_000_000}, {"jumps", 512_000}, {"triangles", 500_000}, {"tetrahedra", 343_000}}},
	{"factor", factorAndSolve, []problem{{"plane", 490_000}, {"triangles", 200_000}, {"plate", 160_000}, {"poisson", 110_000}}},
	{"dense", oneCall, []problem{{"matern", 4000}, {"rbf", 6000}, {"rough", 6000}}},
}

// BenchmarkCores prints the speed-ups from the user's arrays to x, and the stages that take longest.
func BenchmarkCores(b *testing.B) {
	for _, group := range groups {
		b.Run(group.name, func(b *testing.B) {
			var speedUps []float64
			for _, p := range group.problems {
				b.Run(p.name, func(b *testing.B) {
					system := check.Must(bench.Named(p.name, p.size, 1))
					build := builderOf(system.A)
					for b.Loop() {
						speedUps = append(speedUps, reportCores(b, func() { group.solve(build(), system.B) }))
					}
				})
			}
			fmt.Printf("%s: %.1f times on 16 cores, in the geometric mean\n\n", group.name, geometricMean(speedUps))
		})
	}
}

func geometricMean(values []float64) float64 {
	var logs float64
	for _, v := range values {
		logs += math.Log(v)
	}
	return math.Exp(logs / float64(len(values)))
}

// reportCores measures a job, and returns its speed-up on 16 cores.
func reportCores(b *testing.B, job func()) (onSixteen float64) {
	b.ReportMetric(0, "ns/op")
	for _, cores := range []int{2, 16, 64} {
		if *manyOnly && cores != 16 {
			continue
		}
		debug.FreeOSMemory() // A first solve pays for its pages.
		trace := par.Record(cores, job)
		alone, m := simulate(trace, 1), simulate(trace, cores)
		speedUp := alone.elapsed.Seconds() / m.elapsed.Seconds()
		b.ReportMetric(speedUp, fmt.Sprint("x-on-", cores))
		if cores == 16 {
			onSixteen = speedUp
		}
		if cores > 2 {
			printStages(m)
		}
	}
	if runtime.NumCPU() > 1 && !*manyOnly {
		b.ReportMetric(realTime(1, job).Seconds()/realTime(2, job).Seconds(), "x-real-on-2")
	}
	return onSixteen
}

func realTime(threads int, job func()) time.Duration {
	defer flexquad.SetMaxThreads(flexquad.SetMaxThreads(threads))
	debug.FreeOSMemory()
	start := time.Now()
	job()
	return time.Since(start)
}

func printStages(m *machine) {
	fmt.Printf("    %d cores take %v\n", m.cores, m.elapsed.Round(100*time.Microsecond))
	longest := slices.SortedFunc(maps.Keys(m.stages), func(a, b string) int { return cmp.Compare(m.stages[b], m.stages[a]) })
	for _, stage := range longest[:min(len(longest), *stageCount)] {
		fmt.Printf("    %5.1f%%  %s\n", 100*m.stages[stage].Seconds()/m.elapsed.Seconds(), stage)
	}
}
