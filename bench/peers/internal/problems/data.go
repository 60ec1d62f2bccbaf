package problems

import (
	"cmp"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/flexquad/flexquad/bench"
	"github.com/flexquad/flexquad/dense"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/matfile"
	"github.com/flexquad/flexquad/sparse"
)

// inFolder returns the problems in one folder of the public data.
func (c Catalogue) inFolder(folder string) (found []Problem) {
	if c.Data == "" || folder == "" {
		return nil
	}
	pattern := "*.mtx*"
	if folder == "regression" {
		pattern = "*.csv*"
	}
	paths, _ := filepath.Glob(filepath.Join(c.Data, folder, pattern)) // A bad pattern finds nothing.
	for _, path := range paths {
		name, ending, _ := strings.Cut(filepath.Base(path), ".")
		p := Problem{Name: name, LittleFill: true}
		switch folder {
		case "regression":
			p.Dense = true
			p.Build = func() (bench.Problem, error) { return loadRegression(path) }
		case "field":
			// The right-hand side of NAME is NAME_b. A matrix's own name may end in _b too,
			// so a file is a matrix only if it has such a partner.
			rhsPath := filepath.Join(filepath.Dir(path), name+"_b."+ending)
			if !slices.Contains(paths, rhsPath) {
				continue
			}
			p.Build = func() (bench.Problem, error) { return loadSystem(path, rhsPath) }
		default:
			p.Build = func() (bench.Problem, error) { return loadMatrix(path) }
		}
		found = append(found, p)
	}
	return found
}

func loadMatrix(path string) (bench.Problem, error) {
	a, err := loadSparse(path)
	if err != nil {
		return bench.Problem{}, err
	}
	return withRandomSolution(a), nil
}

func loadSystem(path, rhsPath string) (bench.Problem, error) {
	a, err := loadSparse(path)
	if err != nil {
		return bench.Problem{}, err
	}
	columns, err := matfile.LoadVectors(rhsPath, matfile.Options{})
	if err != nil {
		return bench.Problem{}, err
	}
	if len(columns) != 1 || len(columns[0]) != a.Dim() {
		return bench.Problem{}, fmt.Errorf("%s is not one vector of length %d", rhsPath, a.Dim())
	}
	return fromZero(a, columns[0]), nil
}

// loadSparse keeps even a full matrix sparse, so that the sparse peers can take it.
func loadSparse(path string) (*sparse.Sym, error) {
	a, err := matfile.LoadMatrix(path, matfile.Options{})
	if err != nil {
		return nil, err
	}
	if s, ok := a.(*sparse.Sym); ok {
		return s, nil
	}
	b := sparse.NewBuilder(a.Dim())
	for i := range a.Dim() {
		for j := range a.Dim() {
			b.Add(i, j, a.At(i, j))
		}
	}
	return b.Build()
}

// loadRegression returns a Matérn 3/2 kernel of length √inputs, plus 0.01·I, on the first
// 8000 rows of a table. The inputs are standardised, and the last column is b.
func loadRegression(path string) (bench.Problem, error) {
	const maxRows, noise = 8000, 1e-2
	columns, err := matfile.LoadVectors(path, matfile.Options{})
	if err != nil {
		return bench.Problem{}, err
	}
	n := min(maxRows, len(columns[0]))
	inputs := len(columns) - 1
	points := mem.Vectors(n, inputs)
	for c, column := range columns[:inputs] {
		mean, deviation := stat.MeanStdDev(column[:n], nil)
		for i, p := range points {
			p[c] = (column[i] - mean) / cmp.Or(deviation, 1)
		}
	}
	matern := func(p, q []float64) float64 {
		t := math.Sqrt(3/float64(inputs)) * floats.Distance(p, q, 2)
		return (1 + t) * math.Exp(-t)
	}
	return kernelProblem(points, matern, noise, columns[inputs][:n])
}

// A kernel gives the covariance of two points.
type kernel func(p, q []float64) float64

func kernelProblem(points [][]float64, k kernel, noise float64, b []float64) (bench.Problem, error) {
	a, err := dense.SymFunc(len(points), func(i, j int) float64 {
		if i == j {
			return k(points[i], points[i]) + noise
		}
		return k(points[i], points[j])
	})
	return fromZero(a, b), err
}
