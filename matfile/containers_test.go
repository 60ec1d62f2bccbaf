package matfile_test

import (
	"archive/tar"
	"bytes"
	"compress/zlib"
	"fmt"
	"log"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/matfile"
)

// npz takes names and contents in turn, and so does tarred.
func npz(members ...string) string {
	members = slices.Clone(members)
	for member := range slices.Chunk(members, 2) {
		member[0] += ".npy"
	}
	return zipOf(members...)
}

func tarred(members ...string) string { return tarAs(tar.FormatUnknown, members...) }

func element(kind int32, data string) string {
	return pack(big, kind, int32(len(data))) + data + strings.Repeat("\x00", -len(data)&7)
}

// variable is the 2×2 array A of a version 5 file.
func variable(class int32, parts ...string) string {
	return element(14, element(6, pack(big, class, 4))+element(5, pack[int32](big, 2, 2))+element(1, "A")+strings.Join(parts, ""))
}

func deflated(data string) string {
	var b bytes.Buffer
	w := zlib.NewWriter(&b)
	check.Must(w.Write([]byte(data)))
	return pack(big, 15, int32(check.Must(&b, w.Close()).Len())) + b.String()
}

func ints(values ...int32) string {
	return npy(1, "<i4", "False", fmt.Sprintf("(%d,)", len(values)), pack(little, values...))
}

var (
	matHeader = fmt.Sprintf("%-124s\x01\x00MI", "MATLAB 5.0 MAT-file")
	values    = element(9, pack[float64](big, 4, 1, 1, 3))

	// Each of these holds [[4,1],[1,3]].
	boxed = []string{
		npz("A", npy(1, "<f8", "False", "(2, 2)", pack[float64](little, 4, 1, 1, 3))),
		npz("format", npy(1, "|S3", "False", "()", "csr"), "shape", ints(2, 2), "indptr", ints(0, 2, 4), "indices", ints(1, 0, 0, 1), "data", ints(1, 4, 1, 3)),
		npz("format", npy(1, "|S3", "False", "()", "coo"), "shape", ints(2, 2), "row", ints(0, 0, 1, 1), "col", ints(1, 0, 0, 1), "data", ints(1, 4, 1, 3)),
		matHeader + variable(6, values),
		matHeader + variable(6, element(2, "\x04\x01\x01\x03")),
		matHeader + deflated(variable(6, values)),
		matHeader + variable(5, element(5, pack[int32](big, 0, 1, 0, 1)), element(5, pack[int32](big, 0, 2, 4)), values),
		pack[int32](little, 0, 2, 2, 0, 2) + "A\x00" + pack[float64](little, 4, 1, 1, 3),
		tarred("a/a.mtx", array+"2 2\n4\n1\n1\n3\n", "a/a_b.mtx", array+"2 1\n6\n7\n"),
	}
	spelled = []string{
		"\"i\",\"j\",\"x\"\n1,1,4\n1,2,1\n2,2,3\n",
		"row,col,value\n0,0,4\n0,1,1\n1,0,1\n1,1,3\n",
		"1 1 4\n1 2 1\n2 1 1\n2 2 3\n",
		"# Created by Octave 8\n# name: A\n# type: sparse matrix\n# nnz: 4\n# rows: 2\n# columns: 2\n1 1 4\n2 1 1\n1 2 1\n2 2 3\n\n",
		"# Created by Octave 8\n# name: n\n# type: scalar\n2\n\n# name: A\n# type: matrix\n# rows: 2\n# columns: 2\n 4 1\n 1 3\n\n",
		zipped("4,1\n1,3\n") + strings.Repeat("\x00", 700),
	}
)

func TestContainersAndTripletsHoldTheMatrix(t *testing.T) {
	for _, file := range slices.Concat(boxed, spelled) {
		a, err := matfile.ReadMatrix(strings.NewReader(file), matfile.Options{})
		if err != nil || !slices.Equal(entries(a), []float64{4, 1, 1, 3}) {
			t.Errorf("%.200q: %v", file, err)
		}
	}
}

func TestNoIndexIsTakenForARightHandSide(t *testing.T) {
	read := func(file string) ([][]float64, error) {
		return matfile.ReadVectors(strings.NewReader(file), matfile.Options{Dim: 3})
	}
	for file, want := range map[string][]float64{
		"x\n1 1.5\n2 0\n3 3.5\n":                                        {1.5, 0, 3.5},
		"Node ID,Fx\n1,1.5\n2,0\n3,3.5\n":                               {1.5, 0, 3.5},
		"i,b\n0,1.5\n1,0\n2,3.5\n":                                      {1.5, 0, 3.5},
		"Loads on the second floor, in kN\n1.5\n0\n3.5\n":               {1.5, 0, 3.5},
		"1,500.5\n2,000.25\n3,100.0\n":                                  {1500.5, 2000.25, 3100},
		"Loads on the floor\n1.5\n0\n3.5\n":                             {1.5, 0, 3.5},
		"# name: b\n# type: range\n# base, limit, increment\n1 5 2\n\n": {1, 3, 5},
		"1.0\t4.5\n2.0\t0.0\n3.0\t7.0\n":                                {1, 2, 3, 4.5, 0, 7}, // as this package writes it
	} {
		if got, err := read(file); err != nil || !slices.Equal(slices.Concat(got...), want) {
			t.Errorf("%q: %v, %v", file, got, err)
		}
	}
	for file, word := range map[string]string{"0 10.5\n1 0\n2 30.5\n": "index", "1 10.5\n2 0\n3 30.5\n": "index", "1,500.5\n2,200.25\n3,100.0\n": "thousands"} {
		_, err := read(file)
		check.Error(t, err, word)
	}
}

func TestForeignFormatsAreNamed(t *testing.T) {
	boeing := fmt.Sprintf("%-72s%-8s\n%14d%14d%14d%14d%14d\nRSA%25d%14d%14d%14d\n(16I5)          (16I5)          (4E20.12)\n", "A title", "KEY", 3, 1, 1, 1, 0, 2, 2, 3, 0)
	for file, name := range map[string]string{
		boeing: "Harwell-Boeing",
		"0 1 0 1\n0 0 4.0e+00\n0 1 1.0e+00\n1 0 1.0e+00\n1 1 3.0e+00\n": "hypre",
		pack[int32](big, 1211216, 2, 2, 4, 2, 2):                        "PETSc",
	} {
		_, err := matfile.ReadMatrix(strings.NewReader(file), matfile.Options{})
		check.Error(t, err, name)
	}
}

func TestPublicMatlabFiles(t *testing.T) {
	path := func(name string) string { return check.Data(t, "matlab/"+name+".mat") }
	for _, name := range []string{"494_bus", "bcsstk03", "nos4"} {
		got, want := check.Must(matfile.LoadMatrix(path(name), matfile.Options{})), check.Must(matfile.LoadMatrix(check.Data(t, "spd/"+name+".mtx"), matfile.Options{}))
		check.Close(t, name, entries(got), entries(want), 1e-15)
	}
	table, angles := []float64{1, 2, 3, 2, 0, 0, 3, 0, 0, 4, 0, 0, 5, 0, 0}, make([]float64, 9)
	for k := range angles {
		angles[k] = float64(k) * math.Pi / 4
	}
	for name, want := range map[string][]float64{
		"testsparse_4.2c_SOL2":       table,
		"testsparse_6.1_SOL2":        table,
		"testsparse_6.5.1_GLNX86":    table,
		"testsparse_7.4_GLNX86":      table,
		"testmatrix_6.5.1_GLNX86":    table,
		"testdouble_6.1_SOL2":        angles,
		"testdouble_7.4_GLNX86":      angles,
		"testsparsefloat_7.4_GLNX86": {1, 0, 2, 0, -3.5, 0},
	} {
		check.Close(t, name, slices.Concat(check.Must(matfile.LoadVectors(path(name), matfile.Options{}))...), want, 1e-15)
	}
	for name, word := range map[string]string{"testsparsecomplex_7.4_GLNX86": "complex", "testhdf5_7.4_GLNX86": "-v7", "testmulti_7.4_GLNX86": "theta"} {
		_, err := matfile.LoadVectors(path(name), matfile.Options{})
		check.Error(t, err, word)
	}
}

// A file of Octave, MATLAB or NumPy may hold the right-hand side too.
func ExampleReadSystem() {
	const file = `# name: K
# type: matrix
# rows: 2
# columns: 2
 4 1.0000001
 1 3

# name: b
# type: matrix
# rows: 2
# columns: 1
 6
 7
`
	sys, err := matfile.ReadSystem(strings.NewReader(file), matfile.Options{Symmetrize: true})
	if err != nil {
		log.Fatal(err) // if it wraps matfile.ErrChoose, set Options.Var
	}
	b, name, err := sys.RHS(matfile.Options{})
	fmt.Printf("%s moved by %.0e; %s = %v, %v\n", sys.Var, sys.Moved, name, b, err)
	// Output: K moved by 1e-08; b = [[6 7]], <nil>
}
