package corpus

import (
	"fmt"
	"math"

	"github.com/flexquad/flexquad/bench"
	"github.com/flexquad/flexquad/internal/assemble"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/matfile"
	"github.com/flexquad/flexquad/sparse"
)

func loadMatrix(path string) (bench.Problem, error) {
	a, err := loadSparse(path)
	if err != nil {
		return bench.Problem{}, err
	}
	return WithRandomSolution(a), nil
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
	return FromZero(a, columns[0]), nil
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
// rows of a table. The inputs are standardised, and the last column is b.
func loadRegression(path string, maxRows int) (bench.Problem, error) {
	const noise = 1e-2
	columns, err := matfile.LoadVectors(path, matfile.Options{})
	if err != nil {
		return bench.Problem{}, err
	}
	dim := len(columns) - 1
	if dim < 1 {
		return bench.Problem{}, fmt.Errorf("%s has no column of inputs", path)
	}
	n := min(maxRows, len(columns[0]))
	points := mem.Vectors(n, dim)
	for i, p := range points {
		for c := range p {
			p[c] = columns[c][i]
		}
	}
	standardise(points)
	a, err := assemble.Radial(assemble.Matern32, math.Sqrt(float64(dim))).Matrix(points, noise)
	if err != nil {
		return bench.Problem{}, err
	}
	return FromZero(a, columns[dim][:n]), nil
}
