package matfile_test

import (
	"fmt"
	"io"
	"maps"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/flexquad/flexquad/bench"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/matfile"
)

var awkward = []float64{0.30000000000000004, 5e-324, math.MaxFloat64, math.Copysign(0, -1), 1.234, 1e21, -1e-7}

func bits(vs ...[]float64) (all []uint64) {
	for _, v := range slices.Concat(vs...) {
		all = append(all, math.Float64bits(v))
	}
	return all
}

func TestEverythingReadsBackBitForBit(t *testing.T) {
	for _, name := range []string{"a.mtx", "a.npy", "a.csv", "a.tsv", "a.TXT", "a.mtx.gz", "a.npy.gz"} {
		path := filepath.Join(t.TempDir(), name)
		for _, vs := range [][][]float64{{awkward}, {awkward, awkward}, {{0, 1, 2}, {6, 7, 5}}, {{6}, {5}}, {{1.234}}, {check.Normals(check.Rand(1), 9000)}} {
			check.OK(t, matfile.SaveVectors(path, vs))
			got, err := matfile.LoadVectors(path, matfile.Options{Dim: len(vs[0])})
			if err != nil || len(got) != len(vs) || !slices.Equal(bits(got...), bits(vs...)) {
				t.Errorf("%s: %.3v came back as %.3v, %v", name, vs, got, err)
			}
		}
		for _, p := range []bench.Problem{check.Must(bench.Poisson(5)), check.Must(bench.RBF(70, 1)), check.Must(bench.RBF(1, 1))} {
			check.OK(t, matfile.SaveMatrix(path, p.A))
			check.Close(t, name, entries(check.Must(matfile.LoadMatrix(path, matfile.Options{}))), entries(p.A), 0)
		}
	}
}

func TestAFailedSaveLeavesTheFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "x.csv")
	check.OK(t, matfile.SaveVectors(path, [][]float64{{1}}))
	check.Error(t, matfile.SaveVectors(path, [][]float64{{2, math.NaN()}}), "finite")
	check.Error(t, matfile.SaveVectors(path, [][]float64{{2}, {}}), "lengths")
	check.Error(t, matfile.SaveVectors(path+".bin", [][]float64{{2}}), "extension")
	check.Error(t, matfile.WriteMatrix(io.Discard, nil, matfile.CSV), "nil")
	if got := string(check.Must(os.ReadFile(path))); got != "1.0\n" {
		t.Errorf("the file holds %q", got)
	}
}

// SciPy reads what we write, and saves it again in its own way for us to read.
func TestAgainstSciPy(t *testing.T) {
	python := os.Getenv("FLEXQUAD_PYTHON")
	if python == "" {
		t.Skip("FLEXQUAD_PYTHON does not name a Python with SciPy")
	}
	const script = `
import sys, numpy as np, scipy.io
for path in sys.argv[1:]:
    if ".mtx" in path:
        scipy.io.mmwrite(path + ".out.mtx", scipy.io.mmread(path), precision=17)
    elif ".npy" in path:
        with open(path + ".out.mtx", "wb") as f:
            np.save(f, np.asfortranarray(np.load(path)).astype(">f8"))
    else:
        np.savetxt(path + ".out.mtx", np.loadtxt(path, delimiter="," if ".csv" in path else None))
`
	dir, want := t.TempDir(), map[string][]float64{}
	for _, ext := range []string{".mtx", ".mtx.gz", ".npy", ".csv", ".tsv"} {
		for k, p := range []bench.Problem{check.Must(bench.Poisson(4)), check.Must(bench.RBF(9, 1))} {
			path := filepath.Join(dir, fmt.Sprint("a", k, ext))
			check.OK(t, matfile.SaveMatrix(path, p.A))
			want[path] = entries(p.A)
			path, vs := filepath.Join(dir, fmt.Sprint("x", k, ext)), [][]float64{awkward, p.B[:len(awkward)]}[:k+1]
			check.OK(t, matfile.SaveVectors(path, vs))
			want[path] = slices.Concat(vs...)
		}
	}
	out, err := exec.Command(python, slices.AppendSeq([]string{"-c", script}, maps.Keys(want))...).CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	for path, values := range want {
		got, err := matfile.LoadVectors(path+".out.mtx", matfile.Options{})
		if err != nil || !slices.Equal(slices.Concat(got...), values) {
			t.Errorf("%s came back changed: %v", path, err)
		}
	}
}

func Example() {
	a, err := matfile.ReadMatrix(strings.NewReader(",a,b\na,4,1\nb,1,3\n"), matfile.Options{})
	if err != nil {
		panic(err)
	}
	if err := matfile.WriteMatrix(os.Stdout, a, matfile.MatrixMarket); err != nil {
		panic(err)
	}
	// Output:
	// %%MatrixMarket matrix array real symmetric
	// 2 2
	// 4.0
	// 1.0
	// 3.0
}
