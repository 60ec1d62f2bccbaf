package sparse_test

import (
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"testing"

	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/sparse"
)

// An assembly is a list of calls to a Builder.
type assembly struct {
	n       int
	entries []triplet
}

func (a assembly) addTo(b *sparse.Builder) {
	for _, e := range a.entries {
		b.Add(e.i, e.j, e.v)
	}
}

func (a assembly) build() *sparse.Sym {
	b := sparse.NewBuilder(a.n)
	a.addTo(b)
	return check.Must(b.Build())
}

// band has the diagonals from −half to half, row by row.
func band(n, half int) assembly {
	a := assembly{n: n}
	for i := range n {
		for j := max(i-half, 0); j <= min(i+half, n-1); j++ {
			a.entries = append(a.entries, triplet{i, j, float64(1 + (i+j)%5)})
		}
	}
	return a
}

// scattered has about 2·half entries in each row, in random columns and in no order.
func scattered(n, half, seed int) assembly {
	a := assembly{n: n}
	rng := check.Rand(seed)
	for i := range n {
		for range half {
			j, v := rng.IntN(n), rng.Float64()
			a.entries = append(a.entries, triplet{i, j, v}, triplet{j, i, v})
		}
	}
	return a
}

// quadrilaterals assembles bilinear elements on a square of side×side nodes.
func quadrilaterals(side int) assembly {
	a := assembly{n: side * side}
	byCornersApart := [4]float64{4, -1, -2, -1}
	for y := range side - 1 {
		for x := range side - 1 {
			first := y*side + x
			corners := [4]int{first, first + 1, first + side + 1, first + side}
			for p, i := range corners {
				for q, j := range corners {
					a.entries = append(a.entries, triplet{i, j, byCornersApart[(p-q+4)%4] / 6})
				}
			}
		}
	}
	return a
}

// eachAssembly runs a benchmark on assemblies of about four million calls.
func eachAssembly(b *testing.B, run func(b *testing.B, a assembly)) {
	for _, c := range []struct {
		name string
		make func() assembly
	}{
		{"band", func() assembly { return band(400_000, 5) }},
		{"wide", func() assembly { return band(10_000, 200) }},
		{"long", func() assembly { return scattered(10_000, 200, 1) }},
		{"short", func() assembly { return scattered(400_000, 5, 1) }},
		{"elements", func() assembly { return quadrilaterals(500) }},
	} {
		b.Run(c.name, func(b *testing.B) {
			a := c.make()
			run(b, a)
			b.ReportMetric(float64(b.Elapsed())/float64(b.N)/float64(len(a.entries)), "ns/call")
		})
	}
}

// BenchmarkBuild includes the calls to Add.
func BenchmarkBuild(b *testing.B) {
	eachAssembly(b, func(b *testing.B, a assembly) {
		for b.Loop() {
			a.build()
		}
	})
}

// BenchmarkRebuild is BenchmarkBuild after a Reset.
func BenchmarkRebuild(b *testing.B) {
	eachAssembly(b, func(b *testing.B, a assembly) {
		builder := sparse.NewBuilder(a.n)
		a.addTo(builder)
		check.Must(builder.Build())
		for b.Loop() {
			builder.Reset()
			a.addTo(builder)
			check.Must(builder.Build())
		}
	})
}

func BenchmarkSum(b *testing.B) {
	const n = 500_000
	for _, c := range []struct {
		name string
		x, y func() assembly
	}{
		{"same", func() assembly { return quadrilaterals(700) }, func() assembly { return quadrilaterals(700) }},
		{"bands", func() assembly { return quadrilaterals(700) }, func() assembly { return band(700*700, 2) }},
		{"scattered", func() assembly { return scattered(n, 3, 1) }, func() assembly { return scattered(n, 3, 2) }},
		{"mixed", func() assembly { return scattered(n, 3, 1) }, func() assembly { return band(n, 1) }},
	} {
		b.Run(c.name, func(b *testing.B) {
			x, y := c.x().build(), c.y().build()
			for b.Loop() {
				check.Must(sparse.Sum(2, x, 3, y))
			}
			besideSciPy(b, "2 * x + 3 * y", map[string]rectangle{"x": rectangleOf(x), "y": rectangleOf(y)})
		})
	}
}

// design returns the X of a model with so many observations. Each has one level of each factor.
func design(rows int, levels ...int) rectangle {
	rng := check.Rand(rows)
	x := rectangle{rowPtr: []int{0}}
	for range rows {
		x.n = 0
		for _, count := range levels {
			x.cols = append(x.cols, x.n+rng.IntN(count))
			x.vals = append(x.vals, rng.Float64())
			x.n += count
		}
		x.rowPtr = append(x.rowPtr, len(x.cols))
	}
	return x
}

func BenchmarkGram(b *testing.B) {
	for _, c := range []struct {
		name string
		make func() rectangle
	}{
		{"mixedModel", func() rectangle { return design(500_000, 1, 1, 1, 2000, 50_000) }},
		{"scattered", func() rectangle { return design(200_000, slices.Repeat([]int{40_000}, 5)...) }},
		{"nearlyDense", func() rectangle { return design(20_000, slices.Repeat([]int{50}, 40)...) }},
		{"stencil", func() rectangle { return rectangleOf(quadrilaterals(500).build()) }},
	} {
		b.Run(c.name, func(b *testing.B) {
			x := c.make()
			weights := slices.Repeat([]float64{2}, len(x.rowPtr)-1)
			for b.Loop() {
				check.Must(sparse.Gram(x.n, x.rowPtr, x.cols, x.vals, weights))
			}
			w := rectangleOf(band(len(weights), 0).build()) // a diagonal matrix
			besideSciPy(b, "x.T @ (w @ x)", map[string]rectangle{"x": x, "w": w})
		})
	}
}

// A rectangle is a matrix with n columns, in compressed rows.
type rectangle struct {
	n            int
	rowPtr, cols []int
	vals         []float64
}

func rectangleOf(a *sparse.Sym) rectangle {
	rowPtr, cols, vals := a.CSR()
	return rectangle{a.Dim(), rowPtr, cols, vals}
}

// timeSciPy reads named matrices, and prints the mean nanoseconds that an expression in them takes.
const timeSciPy = `
import json, sys, timeit
from scipy.sparse import csr_matrix
operands = {name: csr_matrix((vals, cols, ptr), shape=(len(ptr) - 1, n))
            for name, (n, ptr, cols, vals) in json.load(sys.stdin).items()}
print(timeit.timeit(sys.argv[1], globals=operands, number=5) / 5 * 1e9)
`

// besideSciPy reports SciPy's time for an expression, if FLEXQUAD_PYTHON names a Python that has it.
func besideSciPy(b *testing.B, expression string, operands map[string]rectangle) {
	python := os.Getenv("FLEXQUAD_PYTHON")
	if python == "" {
		return
	}
	arrays := map[string][]any{}
	for name, x := range operands {
		arrays[name] = []any{x.n, x.rowPtr, x.cols, x.vals}
	}
	command := exec.Command(python, "-c", timeSciPy, expression)
	command.Stdin = bytes.NewReader(check.Must(json.Marshal(arrays)))
	command.Stderr = os.Stderr
	output, err := command.Output()
	check.OK(b, err)
	nanoseconds, err := strconv.ParseFloat(string(bytes.TrimSpace(output)), 64)
	check.OK(b, err)
	b.ReportMetric(nanoseconds, "scipy-ns/op")
}
