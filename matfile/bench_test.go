package matfile_test

import (
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/flexquad/flexquad/bench"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/matfile"
	"github.com/flexquad/flexquad/sparse"
)

// mesh is a grid's matrix with values of 17 digits, as a finite-element code saves them.
func mesh(side int) matfile.Matrix {
	n, rng := side*side*side, check.Rand(1)
	b := sparse.NewBuilder(n)
	for i := range n {
		for _, offset := range []int{0, 1, side, side * side} {
			if i >= offset {
				b.AddSym(i, i-offset, rng.Float64())
			}
		}
	}
	return check.Must(b.Build())
}

// BenchmarkLoad reads files of about 100 MB. It reports the heap's peak,
// garbage included, as a multiple of the finished matrix.
func BenchmarkLoad(b *testing.B) {
	for _, c := range []struct {
		name  string
		build func() matfile.Matrix
	}{
		{"sparse.mtx", func() matfile.Matrix { return mesh(92) }},
		{"integers.mtx", func() matfile.Matrix { return check.Must(bench.Poisson(112)).A }},
		{"dense.mtx", func() matfile.Matrix { return check.Must(bench.Matern(3200, 1)).A }},
		{"dense.npy", func() matfile.Matrix { return check.Must(bench.Matern(3600, 1)).A }},
		{"dense.csv", func() matfile.Matrix { return check.Must(bench.Matern(2300, 1)).A }},
	} {
		b.Run(c.name, func(b *testing.B) {
			path := filepath.Join(b.TempDir(), c.name)
			check.OK(b, matfile.SaveMatrix(path, c.build()))
			b.SetBytes(check.Must(os.Stat(path)).Size())
			var worst float64
			for b.Loop() {
				var a matfile.Matrix
				before := check.Heap()
				peak := check.PeakHeap(func() { a = check.Must(matfile.LoadMatrix(path, matfile.Options{})) })
				worst = max(worst, (peak-before)/(check.Heap()-before))
				runtime.KeepAlive(a)
			}
			b.ReportMetric(worst, "peak/matrix")
		})
	}
}
