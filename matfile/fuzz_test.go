package matfile_test

import (
	"bytes"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/matfile"
)

// fuzz starts from the tests' files that belong to one parser. Whatever is read
// must be finite, cost little memory, and survive being written and read again.
func fuzz(f *testing.F, belongs func(text string) bool) {
	f.Helper()
	tables := slices.Concat(vectors, indexed, lists, slices.Sorted(maps.Keys(readings)), written("r/[Ab]_*"))
	for _, text := range slices.Concat(matrices, boxed, spelled, tables, systems, written("octave/*.txt"), slices.Sorted(maps.Keys(refusals))) {
		if belongs(text) {
			f.Add([]byte(text))
		}
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		opts := matfile.Options{MaxBytes: 4 << 20}
		var a matfile.Matrix
		var vs [][]float64
		if used := allocated(func() {
			if sys, err := matfile.ReadSystem(bytes.NewReader(data), opts); err == nil {
				a = sys.A
				_, _, _ = sys.RHS(opts)
			}
			vs, _ = matfile.ReadVectors(bytes.NewReader(data), opts)
			_, _ = matfile.ReadVectors(bytes.NewReader(data), matfile.Options{MaxBytes: opts.MaxBytes, Dim: 3})
		}); used > 32<<20+uint64(2000*len(data)) {
			t.Fatalf("%d bytes of input took %d", len(data), used)
		}
		var file bytes.Buffer
		if a != nil && a.Dim() <= 100 {
			check.OK(t, matfile.WriteMatrix(&file, a, matfile.CSV))
			if !slices.Equal(entries(check.Must(matfile.ReadMatrix(&file, opts))), entries(a)) {
				t.Fatal("the matrix changed")
			}
		}
		if vs != nil && len(vs)*len(vs[0]) <= 10_000 {
			opts.Dim = len(vs[0])
			for _, format := range []matfile.Format{matfile.TSV, matfile.CSV} {
				check.OK(t, matfile.WriteVectors(&file, vs, format))
				if !slices.Equal(bits(check.Must(matfile.ReadVectors(&file, opts))...), bits(vs...)) {
					t.Fatal("the vectors changed")
				}
			}
		}
	})
}

func isMarket(text string) bool { return strings.Contains(strings.ToLower(text), "matrixmarket") }
func isNPY(text string) bool    { return strings.HasPrefix(text, "\x93") }

func isContainer(text string) bool {
	return slices.Contains(boxed, text) || slices.Contains(systems, text)
}

func FuzzMarket(f *testing.F) { fuzz(f, isMarket) }
func FuzzNPY(f *testing.F)    { fuzz(f, isNPY) }
func FuzzContainers(f *testing.F) {
	fuzz(f, isContainer)
}
func FuzzSpelled(f *testing.F) {
	fuzz(f, func(text string) bool { return slices.Contains(spelled, text) || strings.Contains(text, "# name: ") })
}
func FuzzText(f *testing.F) {
	fuzz(f, func(text string) bool { return !isMarket(text) && !isNPY(text) && !isContainer(text) })
}

// FuzzNumber holds the reader of numbers to the standard library's.
func FuzzNumber(f *testing.F) {
	for _, text := range []string{"1", "-0", "+1.", ".5e-3", "9007199254740993", "1.2345678901234567890123456e22", "4.9e-324", "1e23", "0.1e309"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if strings.Trim(text, "0123456789+-.eE") != "" {
			return
		}
		want, wantErr := strconv.ParseFloat(text, 64)
		got, err := matfile.ReadVectors(strings.NewReader(array+"1 1\n"+text), matfile.Options{})
		if wantErr == nil && !strings.ContainsAny(text, "_xX") && (err != nil || math.Float64bits(got[0][0]) != math.Float64bits(want)) {
			t.Fatalf("%q: got %v, %v, want %v", text, got, err, want)
		}
	})
}
