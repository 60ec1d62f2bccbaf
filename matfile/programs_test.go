package matfile_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/matfile"
)

// written returns the contents of the files in testdata that match a pattern. The script in
// each folder there has written them.
func written(pattern string) (files []string) {
	for _, path := range check.Must(filepath.Glob(filepath.Join("testdata", pattern))) {
		files = append(files, string(check.Must(os.ReadFile(path))))
	}
	if len(files) == 0 {
		panic("no file matches " + pattern)
	}
	return files
}

func TestFilesThatRWrites(t *testing.T) {
	for _, text := range written("r/b_*") {
		holdsVectors(t, text, []float64{0.58, -0.74, 1.11, 2})
	}
	for _, text := range written("r/A_*") {
		holdsMatrix(t, text, 4, 1, 0, 0, 1, 3, -0.5, 0, 0, -0.5, 2, 1, 0, 0, 1, 5)
	}
	for pattern, words := range map[string][]string{
		"r/empty_load*": {"empty"},
		"r/gaps*":       {"ambiguous", "an index"},
		"r/object*":     {"readRDS", "write.csv"},
		"r/workspace*":  {"load(", "writeMM"},
	} {
		for _, file := range written(pattern) {
			_, err := readVectors(file, 0)
			check.Error(t, err, words...)
		}
	}
}

func TestWhatOctaveCapturesIsNotTheSystem(t *testing.T) {
	for _, file := range written("octave/captured_*") {
		a, b, err := readSystem(file, "", "")
		if err != nil || !slices.Equal(a, []float64{4, 1, 1, 3}) || !slices.Equal(b, []float64{6, 7}) {
			t.Errorf("%q: got %v, %v, %v", file, a, b, err)
		}
	}
}

func TestOctavesRanges(t *testing.T) {
	file := written("octave/ranges.txt")[0]
	variable := func(letter string, k int) []float64 {
		return check.Must(matfile.ReadVectors(strings.NewReader(file), matfile.Options{Var: fmt.Sprint(letter, k)}))[0]
	}
	for k := 1; k <= 9; k++ {
		if got, want := variable("r", k), variable("v", k); !slices.Equal(got, want) {
			t.Errorf("range %d is %v, want %v", k, got, want)
		}
	}
	holdsVectors(t, "# name: b\n# type: range\n# base, length, increment\n1 3 0\n", []float64{1, 1, 1})
}

func TestPartsOfHypreAreNamedAndCanBeJoined(t *testing.T) {
	for header, parts := range map[string][]string{
		"i j value": {"0 0 0 0\n0 0 4.00000000000000e+00\n0 1 1.00000000000000e+00\n", "1 1 1 1\n1 1 3.00000000000000e+00\n"},
		"row value": {"0 1\n0 6.00000000000000e+00\n1 -7.50000000000000e+00\n", "2 2\n2 0.00000000000000e+00\n"},
	} {
		joined := header + "\n"
		for _, part := range parts {
			_, err := readVectors(part, 0)
			check.Error(t, err, "hypre", "echo "+header)
			_, rest, _ := strings.Cut(part, "\n")
			joined += rest
		}
		if header == "row value" {
			holdsVectors(t, joined, []float64{6, -7.5, 0})
		} else {
			holdsMatrix(t, joined, 4, 1, 1, 3)
		}
	}
	_, err := readMatrix(pack[uint64](little, 1, 4, 8, 2, 2, 4))
	check.Error(t, err, "hypre", "HYPRE_IJMatrixPrint")
}

func TestAbaqusIsNamed(t *testing.T) {
	const labelled = "1,1, 1,1,  4.000000000000000e+00\n1,2, 1,1,  1.000000000000000e+00\n1,2, 1,2,  3.000000000000000e+00\n"
	for _, file := range []string{labelled, strings.ReplaceAll(labelled, ",", " "), strings.ReplaceAll(labelled, "\n", "\r\n")} {
		_, err := readMatrix(file)
		check.Error(t, err, "Abaqus", "FORMAT=COORDINATE")
	}
	holdsMatrix(t, "1 1  4.000000000000000e+00\n1 2  1.000000000000000e+00\n2 1  1.000000000000000e+00\n2 2  3.000000000000000e+00\n", 4, 1, 1, 3)
}
