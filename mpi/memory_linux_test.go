package mpi

import (
	"syscall"
	"testing"
)

// BenchmarkMemory compares the peak resident memory of the largest of 8 ranks with an eighth
// of one rank's. That is all of the example's memory, from its rows to the end of the solve.
func BenchmarkMemory(b *testing.B) {
	const size = 8
	program := buildExample(b)
	for _, side := range []string{"100", "128"} {
		b.Run(side, func(b *testing.B) {
			megabytes := func(ranks int) float64 {
				out, state, err := launch(b, ranks, program, "-side", side, "-amg")
				if err != nil {
					b.Fatalf("%v\n%s", err, out)
				}
				return float64(state.SysUsage().(*syscall.Rusage).Maxrss) * 1024 / 1e6 // of the largest descendant
			}
			for b.Loop() {
				alone, largest := megabytes(1), megabytes(size)
				b.ReportMetric(alone, "MB-alone")
				b.ReportMetric(largest, "MB-largest")
				b.ReportMetric(largest/(alone/size), "ratio")
			}
		})
	}
}
