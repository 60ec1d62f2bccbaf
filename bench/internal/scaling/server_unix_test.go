//go:build unix

package scaling

import (
	"context"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/flexquad/flexquad"
	"github.com/flexquad/flexquad/bench"
	"github.com/flexquad/flexquad/internal/testkit/check"
)

// requests are what a server might be asked to solve, each from a user's arrays.
var requests = []struct {
	name string
	size int
}{{"plane", 900}, {"triangles", 5000}, {"poisson", 4900}, {"beam", 3000}, {"network", 2000}, {"matern", 500}, {"rbf", 1500}}

func request(name string, size int) func(context.Context) error {
	p := check.Must(bench.Named(name, size, 1))
	build := builderOf(p.A)
	return func(ctx context.Context) error { return check.ErrorOf(flexquad.Solve(ctx, build(), p.B)) }
}

func cpuTime() time.Duration {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		panic(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

// BenchmarkLightTraffic has a pause after each solve. It reports the CPU and the wall time, as multiples of those on one thread.
func BenchmarkLightTraffic(b *testing.B) {
	const pause = 2 * time.Millisecond
	for _, r := range requests {
		b.Run(fmt.Sprint(r.name, "-", r.size), func(b *testing.B) {
			solve := request(r.name, r.size)
			measure := func(threads int) (cpu, wall float64) {
				defer flexquad.SetMaxThreads(flexquad.SetMaxThreads(threads))
				cpuBefore, start := cpuTime(), time.Now()
				check.OK(b, solve(b.Context()))
				wall = time.Since(start).Seconds()
				time.Sleep(pause)
				return (cpuTime() - cpuBefore).Seconds(), wall
			}
			var cpus, walls [2][]float64 // by the limit on the threads
			for b.Loop() {
				for limit := range cpus {
					cpu, wall := measure(limit)
					cpus[limit], walls[limit] = append(cpus[limit], cpu), append(walls[limit], wall)
				}
			}
			b.ReportMetric(median(cpus[0])/median(cpus[1]), "x-CPU")
			b.ReportMetric(median(walls[0])/median(walls[1]), "x-wall")
		})
	}
}

var childThreads = flag.Int("child", -1, "if not negative, be one process of BenchmarkBusyMachine, on so many threads")

func TestMain(m *testing.M) {
	flag.Parse()
	if *childThreads < 0 {
		m.Run()
		return
	}
	const timeForEach = 100 * time.Millisecond
	flexquad.SetMaxThreads(*childThreads)
	for _, r := range requests {
		solve, count := request(r.name, r.size), 0
		start := time.Now()
		for ; time.Since(start) < timeForEach; count++ {
			if err := solve(context.Background()); err != nil {
				panic(err)
			}
		}
		fmt.Println(time.Since(start).Seconds() / float64(count))
	}
}

// BenchmarkBusyMachine runs two processes for each CPU. It reports the time of a solve, as a multiple of that with one thread each.
func BenchmarkBusyMachine(b *testing.B) {
	meanTimes := func(threads int) []float64 {
		outputs := make([]string, 2*runtime.NumCPU())
		var group check.Group
		for k := range outputs {
			group.Go(func() {
				outputs[k] = string(check.Must(exec.Command(os.Args[0], fmt.Sprint("-child=", threads)).Output()))
			})
		}
		group.Wait()
		means := make([]float64, len(requests))
		for k, field := range strings.Fields(strings.Join(outputs, "")) {
			means[k%len(means)] += check.Must(strconv.ParseFloat(field, 64)) / float64(len(outputs))
		}
		return means
	}
	var ratios []float64
	for b.Loop() {
		alone := meanTimes(1)
		for k, shared := range meanTimes(0) {
			ratios = append(ratios, shared/alone[k])
		}
	}
	b.ReportMetric(median(ratios), "x-wall")
}

// BenchmarkDeadline starts 32 large solves at once. It reports how long after its deadline the last returns, and the peak of the heap.
func BenchmarkDeadline(b *testing.B) {
	const goroutines, timeout = 32, time.Second
	for name, size := range map[string]int{"triangles": 100_000, "plate": 60_000, "matern": 2000} {
		b.Run(name, func(b *testing.B) {
			solve := request(name, size)
			var late time.Duration
			var peak float64
			for b.Loop() {
				peak = check.PeakHeap(func() {
					ctx, cancel := context.WithTimeout(b.Context(), timeout)
					defer cancel()
					var group check.Group
					for range goroutines {
						group.Go(func() { _ = solve(ctx) }) // Most run out of time.
					}
					group.Wait()
					deadline, _ := ctx.Deadline()
					late = max(late, time.Since(deadline))
				})
			}
			b.ReportMetric(1e3*late.Seconds(), "ms-late")
			b.ReportMetric(peak/1e6, "MB")
		})
	}
}
