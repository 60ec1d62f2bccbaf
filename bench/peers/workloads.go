package main

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/flexquad/flexquad/bench"
	"github.com/flexquad/flexquad/dense"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/matfile"
	"github.com/flexquad/flexquad/sparse"
)

// A workload is a problem to time.
type workload struct {
	name, group string
	build       func() (bench.Problem, error)
	modes       bool // the solvers are given its rigid-body modes
	direct      bool // a direct solver can finish it; that only sets the order of the runs
	small       bool // it is in the folder spd
}

const generatedGroup, publicGroup, denseGroup = "generated sparse problems", "public sparse matrices", "dense problems"

func (w workload) variant() string {
	if w.modes {
		return "modes"
	}
	return "-"
}

// named is a problem of package bench, at its usual size if n is zero.
func named(name string, n int) workload {
	w := workload{name: name, group: generatedGroup, direct: slices.Contains([]string{"plate", "plane", "anisotropic", "triangles"}, name)}
	if n > 0 {
		w.name = fmt.Sprint(name, " ", n)
	}
	if slices.Contains([]string{"paper", "rbf", "matern", "rough"}, name) {
		w.group = denseGroup
	}
	w.build = func() (bench.Problem, error) {
		p, err := bench.Named(name, n, 1)
		if name == "poisson" && err == nil { // as every other sparse problem is posed
			p = posed(p.A)
		}
		return p, err
	}
	return w
}

func beamWithModes() workload {
	w := named("beam", 0)
	w.name, w.modes = "beam with modes", true
	return w
}

// posed is A·x = A·v, with v uniform on [0,1).
func posed(a bench.Matrix) bench.Problem {
	n, rng := a.Dim(), rand.New(rand.NewPCG(1, 0))
	p := bench.Problem{A: a, B: make([]float64, n), Start: make([]float64, n), Solution: make([]float64, n), RelTol: 1e-8}
	for i := range p.Solution {
		p.Solution[i] = rng.Float64()
	}
	a.MulVec(p.B, p.Solution)
	return p
}

func workloads() (all []workload) {
	for _, name := range []string{"poisson", "plane", "anisotropic", "jumps", "triangles", "tetrahedra", "beam", "network", "plate"} {
		all = append(all, named(name, 0))
	}
	return slices.Concat(append(all, beamWithModes()), publicMatrices(0), []workload{
		named("paper", 1000), named("rbf", 500), named("rbf", 4000), named("rbf", 10000), named("matern", 1000),
		named("matern", 4000), named("matern", 10000), named("rough", 4000),
	}, regressions())
}

// dataFiles lists files in the folder of public data, and says so once if there is none.
func dataFiles(pattern string) []string {
	if dataFolder() == "" {
		return nil
	}
	files, _ := filepath.Glob(filepath.Join(dataFolder(), pattern)) // the pattern is valid
	return files
}

var dataFolder = sync.OnceValue(func() string {
	folder := os.Getenv("FLEXQUAD_TESTDATA")
	if folder == "" {
		fmt.Fprintln(os.Stderr, "Skipping the public data: FLEXQUAD_TESTDATA is not set.")
	}
	return folder
})

func stem(path string) string {
	name, _, _ := strings.Cut(filepath.Base(path), ".")
	return name
}

// publicMatrices returns those of so many rows or more.
func publicMatrices(least int) (all []workload) {
	for _, folder := range []string{"spd", "large"} {
		for _, path := range dataFiles(folder + "/*.mtx*") {
			build := func() (bench.Problem, error) {
				a, err := matfile.LoadMatrix(path, matfile.Options{})
				if err != nil {
					return bench.Problem{}, err
				}
				if _, full := a.(*dense.Sym); full { // the sparse peers could not take it
					b := sparse.NewBuilder(a.Dim())
					for k := range a.Dim() * a.Dim() {
						b.Add(k/a.Dim(), k%a.Dim(), a.At(k/a.Dim(), k%a.Dim()))
					}
					a, err = b.Build()
					return posed(a), err
				}
				return posed(a), nil
			}
			if folder == "spd" && least > 0 {
				if p, err := build(); err == nil && len(p.B) < least {
					continue
				}
			}
			all = append(all, workload{name: stem(path), group: publicGroup, build: build, direct: true, small: folder == "spd"})
		}
	}
	return all
}

// regressions are Matérn 3/2 kernels of length √inputs, plus 1e-2·I, on the first
// 8000 rows of each data set, standardised.
func regressions() (all []workload) {
	const n = 8000
	for _, path := range dataFiles("regression/*.csv*") {
		all = append(all, workload{name: stem(path), group: denseGroup, build: func() (bench.Problem, error) {
			columns, err := matfile.LoadVectors(path, matfile.Options{})
			if err != nil {
				return bench.Problem{}, err
			}
			inputs := len(columns) - 1
			points := mem.Vectors(n, inputs)
			for c, column := range columns[:inputs] {
				mean, spread := stat.MeanStdDev(column[:n], nil)
				for i, p := range points {
					p[c] = (column[i] - mean) / cmp.Or(spread, 1)
				}
			}
			return kernelProblem(points, 1e-2, columns[inputs][:n], func(p, q []float64) float64 {
				t := math.Sqrt(3/float64(inputs)) * floats.Distance(p, q, 2)
				return (1 + t) * math.Exp(-t)
			})
		}})
	}
	return all
}

func kernelProblem(points [][]float64, noise float64, b []float64, kernel func(p, q []float64) float64) (bench.Problem, error) {
	a, err := dense.SymFunc(len(points), func(i, j int) float64 {
		if i == j {
			return kernel(points[i], points[i]) + noise
		}
		return kernel(points[i], points[j])
	})
	return bench.Problem{A: a, B: b, Start: make([]float64, len(b)), RelTol: 1e-8}, err
}
