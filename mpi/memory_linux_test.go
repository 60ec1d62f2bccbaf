package mpi

import (
	"syscall"
	"testing"
)

// BenchmarkMemory compares the peak resident memory of the largest of 8 ranks with an eighth
// of one rank's. That is all of the example's memory, from its rows to the end of the solve.
// The net ratio leaves out what a process takes for a tiny problem.
func BenchmarkMemory(b *testing.B) {
	const size = 8
	program := buildExample(b)
	megabytes := func(ranks int, side string) float64 {
		out, state, err := launch(b, ranks, program, "-side", side, "-amg")
		if err != nil {
			b.Fatalf("%v\n%s", err, out)
		}
		return float64(state.SysUsage().(*syscall.Rusage).Maxrss) * 1024 / 1e6 // of the largest descendant
	}
	idle := megabytes(size, "10")
	for _, side := range []string{"100", "128"} {
		b.Run(side, func(b *testing.B) {
			for b.Loop() {
				alone, largest := megabytes(1, side), megabytes(size, side)
				b.ReportMetric(alone, "MB-alone")
				b.ReportMetric(largest, "MB-largest")
				b.ReportMetric(largest/(alone/size), "ratio")
				b.ReportMetric((largest-idle)/((alone-idle)/size), "net-ratio")
			}
		})
	}
}
