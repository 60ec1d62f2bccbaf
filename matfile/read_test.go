package matfile_test

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf16"

	"github.com/flexquad/flexquad/dense"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/matfile"
)

const (
	symmetric = "%%MatrixMarket matrix coordinate real symmetric\n"
	general   = "%%MatrixMarket matrix coordinate real general\n"
	array     = "%%MatrixMarket matrix array real general\n"
)

func zipped(text string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	check.Must(w.Write([]byte(text)))
	return check.Must(&b, w.Close()).String()
}

func pack[T any](order binary.ByteOrder, values ...T) string {
	return string(check.Must(binary.Append(nil, order, values)))
}

func wide(order binary.ByteOrder, text string) string {
	return pack(order, utf16.Encode([]rune(text))...)
}

var little, big = binary.LittleEndian, binary.BigEndian

func npy(version byte, descr, fortran, shape, data string) string {
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': %s, }\n", descr, fortran, shape)
	length := pack(little, uint32(len(header)))
	if version == 1 {
		length = length[:2]
	}
	return "\x93NUMPY" + string([]byte{version, 0}) + length + header + data
}

// Each of these files holds [[4,1],[1,3]].
var matrices = []string{
	symmetric + "2 2 3\n1 1 4\n2 1 1\n2 2 3\n",
	symmetric + "2 2 3\n1 1 4\n1 2 1\n2 2 3",
	symmetric + "2 2 5\n1 1 3\n2 1 .5\n2 2 3\n1 1 1\n2 1 .5\n",
	" %%MATRIXMARKET Matrix COORDINATE Real Hermitian\r\n% note\r\n\r\n 2 2 3 \r\n1\t1\t.4D+01\r\n%\r\n\r\n2 1 +1.\r\n2 2 3.000000000000000000000001\r\n% end\r\n",
	"%MatrixMarket matrix coordinate integer general\n2 2 4\n1 1 4\n1 2 1\n2 1 1\n2 2 3\n",
	"%%MatrixMarket matrix coordinate pattern symmetric\n2 2 8\n1 1\n1 1\n1 1\n1 1\n2 1\n2 2\n2 2\n2 2\n",
	"%%MatrixMarket matrix array real symmetric\n2 2\n4\n1\n3\n", array + "2 2\n4\n1\n1\n3\n",
	zipped(array + "2 2\n4\n1\n1\n3\n"), zipped("4,1\n1,3\n"),
	npy(1, "<f8", "False", "(2, 2)", pack[float64](little, 4, 1, 1, 3)),
	npy(2, ">f4", "True", "(2, 2)", pack[float32](big, 4, 1, 1, 3)),
	npy(3, ">i8", "False", "(2L, 2L)", pack[int64](big, 4, 1, 1, 3)),
	npy(1, "|u1", "False", "(2,2)", "\x04\x01\x01\x03"),
	npy(1, "<f2", "False", "(2, 2)", pack[uint16](little, 0x4400, 0x3c00, 0x3c00, 0x4200)),
	"4,1\n1,3\n",
	"4;1\r\n1;3",
	"4\t1\r1\t3\r",
	"  4   1\n  1   3\n",
	"4, 1\n1, 3\n",
	"4,1,\n1,3,\n",
	"\ufeff4,1\n1,3\n",
	wide(little, "\ufeff4\t1\r\n1\t3\r\n"), wide(big, "\ufeff4,1\n1,3\n"),
	"4,0;1,0\n1,0;3,0\n",
	"4,0\t1\n1\t3,00\n",
	"\"4,0\",\"1,0\"\n\"1,0\",\"3,0\"\n",
	"\"4\",\"1\"\n\"1\",\"3\"\n",
	"sep=;\n4;1\n1;3\n",
	"Stiffness matrix\n\n4,1\n1,3\n",
	"Stiffness,\n,\n4,1\n,\n1,3\n,\n",
	"# made by hand\n4 1 # first\n\n1 3\n",
	",4,1\n,1,3\n",
	"4.000000000000000000e+00 1.000000000000000000e+00\n1.000000000000000000e+00 3.000000000000000000e+00\n",
	"a,b\n4,1\n1,3\n", ",a,b\na,4,1\nb,1,3\n", "a,4,1\nb,1,3\n",
	",0,1\n0,4.0,1.0\n1,1.0,3.0\n", // pandas
	",0,1\n0,4,1\n1,1,3\n",
	"0,1\n4.0,1.0\n1.0,3.0\n",
	"0,1\n4,1\n1,3\n",
	"0,4,1\n1,1,3\n",
	"\t0\t1\n0\t4\t1\n1\t1\t3\n",
	"\"\",\"V1\",\"V2\"\n\"1\",4,1\n\"2\",1,3\n", // R
	"\"V1\" \"V2\"\n\"1\" 4 1\n\"2\" 1 3\n",
	"\"\";\"1\";\"2\"\n\"1\";4;1\n\"2\";1;3\n",
}

func entries(a matfile.Matrix) (all []float64) {
	for k := range a.Dim() * a.Dim() {
		all = append(all, a.At(k/a.Dim(), k%a.Dim()))
	}
	return all
}

func TestAMatrixAsPeopleSaveIt(t *testing.T) {
	for _, text := range matrices {
		for _, r := range []io.Reader{strings.NewReader(text), iotest.OneByteReader(strings.NewReader(text))} {
			if a, err := matfile.ReadMatrix(r, matfile.Options{}); err != nil || !slices.Equal(entries(a), []float64{4, 1, 1, 3}) {
				t.Errorf("%q: %v", text, err)
			}
		}
	}
}

func TestAFirstRowOfDataIsNoHeader(t *testing.T) {
	for text, want := range map[string][]float64{
		"0,1\n1,3\n":             {0, 1, 1, 3},
		"1,2\n2,5\n":             {1, 2, 2, 5},
		"0,1,2\n1,5,0\n2,0,7\n":  {0, 1, 2, 1, 5, 0, 2, 0, 7},
		"1 2 3\n2 5 0\n3 0 17\n": {1, 2, 3, 2, 5, 0, 3, 0, 17},
		"5\n":                    {5},
		"1,5\n5,30\n":            {1, 5, 5, 30},
	} {
		a, err := matfile.ReadMatrix(strings.NewReader(text), matfile.Options{})
		if err != nil || !slices.Equal(entries(a), want) {
			t.Errorf("%q: %v", text, err)
		}
	}
}

// Each of these files holds the vector [6, -7.5, 0].
var vectors = []string{
	"6\n-7.5\n0\n",
	"6,-7.5,0",
	"6 -7.5 0\n",
	"6;-7,5;0\n",
	"b\n6\n-7.5\n0\n",
	"6,0;\n-7,5;\n0;\n",
	"6,\n-7.5,\n0,\n",
	"Loads of 2024\n\nb\n6\n-7.5\n0\n",
	"6,00\n-7,50\n0,00\n", "6\n\u22127.5\n0\n",
	",0\n0,6.0\n1,-7.5\n2,0.0\n",
	"0\n6.0\n-7.5\n0.0\n",
	"\"\",\"x\"\n\"1\",6\n\"2\",-7.5\n\"3\",0\n",
	"\"x\"\n\"1\" 6\n\"2\" -7.5\n\"3\" 0\n",
	array + "3 1\n6\n-7.5\n0\n", array + "1 3\n6\n-7.5\n0\n", general + "3 1 2\n1 1 6\n2 1 -7.5\n",
	"%%MatrixMarket vector array real general\n3\n6\n-7.5\n0\n",
	"%%MatrixMarket vector coordinate real general\n3 3\n1 2\n2 -7.5\n1 4\n",
	npy(1, "<f8", "False", "(3,)", pack(little, 6, -7.5, 0)),
	npy(1, "<f8", "True", "(3, 1)", pack(little, 6, -7.5, 0)),
	npy(1, ">f8", "False", "(1, 3)", pack(big, 6, -7.5, 0)),
}

func TestVectorsAsPeopleSaveThem(t *testing.T) {
	for _, text := range vectors {
		vs, err := matfile.ReadVectors(strings.NewReader(text), matfile.Options{Dim: 3})
		if err != nil || len(vs) != 1 || !slices.Equal(vs[0], []float64{6, -7.5, 0}) {
			t.Errorf("%q: %v, %v", text, vs, err)
		}
	}
	for _, text := range []string{
		"5,-2\n3,4\n7,6.0\n", array + "3 2\n5\n3\n7\n-2\n4\n6\n", "u;v\n5;-2\n3;4\n7;6\n",
		npy(1, "<i2", "False", "(3, 2)", pack[int16](little, 5, -2, 3, 4, 7, 6)),
		npy(1, "<i4", "True", "(3, 2)", pack[int32](little, 5, 3, 7, -2, 4, 6)),
	} {
		vs, err := matfile.ReadVectors(strings.NewReader(text), matfile.Options{})
		if err != nil || fmt.Sprint(vs) != "[[5 3 7] [-2 4 6]]" {
			t.Errorf("%q: %v, %v", text, vs, err)
		}
	}
}

// refusals gives, for each bad matrix file, words that its error must have.
var refusals = map[string]string{
	"":                         "empty",
	"hello\nworld\n":           "no table",
	"PK\x03\x04":               "zip",
	"\x00\x01\x02\x03\x04\x05": "binary",
	"MATLAB 5.0 MAT-file":      "MATLAB",
	symmetric + "2 2 4\n1 1 4\n2 1 1\n1 2 1\n2 2 3\n":             "line 5|ambiguous",
	symmetric + "40 40 3\n2 1 1\n1 1 4\n1 2 1\n":                  "line 5|ambiguous",
	symmetric + "2 2 3\n1 1 4\n2 1 1\n":                           "line 4|2 of the 3",
	symmetric + "2 2 1\n1 1 4\n2 2 3\n":                           "line 4|more entries",
	symmetric + "2 2 1\n0 1 4\n":                                  "line 3|counts from 1",
	symmetric + "2 2 1\n3 1 4\n":                                  "line 3|out of range",
	symmetric + "2 2 1\n1 1\n":                                    "line 3|no value",
	symmetric + "2 2 1\n1 1 4 5\n":                                "line 3|follows",
	symmetric + "2 2 1\n1 1 4,5\n":                                "line 3|comma",
	symmetric + "2 2 1\n1 1 nan\n":                                "line 3|finite",
	symmetric + "2 2 1\n1 1 1e999\n":                              "line 3|finite",
	symmetric + "1 1 2\n1 1 1e308\n1 1 1e308\n":                   "(1,1)|finite",
	"%%MatrixMarket matrix coordinate complex hermitian\n":        "line 1|complex",
	general + "2 3 0\n":                                           "line 2|not square",
	general + "2 2 3\n1 1 4\n2 1 1\n2 2 3\n":                      "not symmetric|only the lower",
	array + "2 2\n4\n1\n2\n3\n":                                   "(1,2) is 2 but (2,1) is 1",
	zipped(symmetric + "2 2 3\n1 1 4\n2 1 1\n2 2 3\n")[:70]:       "cut off",
	npy(1, "<f8", "False", "(2, 2)", pack[float64](little, 4, 1)): "cut off|2 of its 4",
	npy(1, "<f8", "False", "(1, 1)", pack[float64](little, 4, 1)): "more data",
	npy(1, "<f8", "False", "(1, 1)", pack(little, math.Inf(1))):   "row 1, column 1",
	npy(1, "<c16", "False", "(1, 1)", ""):                         "complex",
	npy(1, "|O", "False", "()", ""):                               "pickled",
	npy(1, "<f8", "False", "(2, 2, 2)", ""):                       "3 dimensions",
	npy(4, "<f8", "False", "(1, 1)", ""):                          "version",
	"4,1,0\n1,,1\n0,1,3\n":                                        "row 2, column 2|empty",
	"4,1\n1\n":                                                    "row 2, column 2|ragged",
	"4,1\n1,3,5\n":                                                "row 2, column 3",
	"4,1\n1,x\n":                                                  "row 2, column 2|not a number",
	"4,l\n1,3\n":                                                  "row 1, column 2",
	"4,NaN\nNaN,3\n":                                              "row 1, column 2|finite",
	"#N/A,1\n1,3\n":                                               "row 1, column 1",
	"4,000\t1\n1\t3\n":                                            "row 1, column 1|ambiguous",
	"4.000;1\n1;3\n":                                              "row 1, column 1|ambiguous",
	"4,5;1.5\n1.5;3\n":                                            "row 1, column 2|ambiguous",
	"1.234,5;1\n1;3\n":                                            "thousands",
	"4,1\n1,3\n5,6\n":                                             "not square",
	"4,1,5\n1,3,5\n":                                              "not square",
	"4,1\n0,3\n":                                                  "only the upper",
}

func TestRefusalsNameTheCause(t *testing.T) {
	for text, words := range refusals {
		_, err := matfile.ReadMatrix(strings.NewReader(text), matfile.Options{})
		for word := range strings.SplitSeq(words, "|") {
			if err == nil || !strings.Contains(err.Error(), word) {
				t.Errorf("%q: got %v, want %q", text, err, word)
			}
		}
	}
	for text, word := range map[string]string{"6,5\n7,5\n1,5\n": "ambiguous", "1\n2\n": "length 2, want 3", "0,6.5\n1,7.5\n2,1.5\n": "index", "1 2\n5 4\n": "want 3 rows"} {
		_, err := matfile.ReadVectors(strings.NewReader(text), matfile.Options{Dim: 3})
		check.Error(t, err, word)
	}
	broken := errors.New("bad sector")
	if _, err := matfile.ReadMatrix(io.MultiReader(strings.NewReader(strings.Repeat("\n", 999)+"4\n"), iotest.ErrReader(broken)), matfile.Options{}); !errors.Is(err, broken) {
		t.Errorf("a failed read gave %v", err)
	}
}

func TestOtherEncodingsAreToBeSavedAsUTF8(t *testing.T) {
	const text = "4,1\n1,3\n"
	for _, order := range []binary.ByteOrder{little, big} {
		for _, file := range []string{wide(order, text), pack(order, []rune(text)...), pack(order, []rune("\ufeff"+text)...)} {
			_, err := readMatrix(file)
			check.Error(t, err, "save it as UTF-8")
		}
		long := wide(order, "\ufeff"+strings.Repeat("# 𝐀 in kN\n", 2000)+text)
		holdsMatrix(t, long, 4, 1, 1, 3)
		_, err := readMatrix(long[:len(long)-1])
		check.Error(t, err, "cut off")
	}
}

func TestFloat32HasALooserSymmetry(t *testing.T) {
	_, err := matfile.ReadMatrix(strings.NewReader(npy(1, "<f4", "False", "(2, 2)", pack[float32](little, 4, 1, 1+1e-6, 3))), matfile.Options{})
	check.OK(t, err)
	_, err = matfile.ReadMatrix(strings.NewReader(npy(1, "<f8", "False", "(2, 2)", pack(little, 4, 1, 1+1e-6, 3))), matfile.Options{})
	check.Error(t, err, "not symmetric")
}

func allocated(f func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

func TestAHeadersPromiseCostsNoMemory(t *testing.T) {
	for _, text := range []string{
		symmetric + "1000000000000 1000000000000 1\n1 1 1\n",
		symmetric + "2000000000 2000000000 1\n1 1 1\n",
		general + "9 9 1000000000000\n1 1 1\n",
		symmetric + "20000 20000 200000000\n1 1 1\n", symmetric + "9000000 9000000 9000000\n9000000 1 1\n",
		array + "20000 20000\n1\n",
		array + "900000 900000\n1\n",
		npy(1, "<f8", "False", "(20000, 20000)", "12345678"),
	} {
		if bytes := allocated(func() {
			_, err := matfile.ReadMatrix(strings.NewReader(text), matfile.Options{})
			if err == nil {
				t.Errorf("%q was read", text)
			}
		}); bytes > 1<<20 {
			t.Errorf("%q took %d bytes", text, bytes)
		}
	}
	if _, err := matfile.ReadMatrix(strings.NewReader(array+"100 100\n"), matfile.Options{MaxBytes: 1000}); !errors.Is(err, matfile.ErrTooLarge) {
		t.Errorf("got %v", err)
	}
}

func TestALongLineIsRefusedEarly(t *testing.T) {
	endless := strings.NewReader("4,1\n" + strings.Repeat("1,", 12<<20))
	if bytes := allocated(func() {
		_, err := matfile.ReadMatrix(endless, matfile.Options{})
		check.Error(t, err, "line 2", "16 MiB")
	}); bytes > 32<<20 || endless.Len() == 0 {
		t.Errorf("it took %d bytes, and left %d unread", bytes, endless.Len())
	}
	const n = 900_000
	vs, err := matfile.ReadVectors(strings.NewReader(strings.Repeat("1.000000000000000000e+00 ", n)), matfile.Options{Dim: n})
	if err != nil || len(vs[0]) != n {
		t.Errorf("a vector on one line: %v", err)
	}
}

func TestStorageFollowsTheMatrix(t *testing.T) {
	const n = 150
	for _, band := range []int{1, n} {
		at := func(i, j int) float64 { return float64(max(band+1-max(i-j, j-i), 0) * (1 + i + j)) }
		files := []string{general + fmt.Sprintln(n, n, n*n), symmetric + fmt.Sprintln(n, n, n*(n+1)/2), array + fmt.Sprintln(n, n), ""}
		var body [4]strings.Builder
		var want []float64
		for k := range n * n {
			i, j := k/n, k%n
			want = append(want, at(i, j))
			fmt.Fprintln(&body[0], i+1, j+1, at(i, j))
			if i >= j {
				fmt.Fprintln(&body[1], i+1, j+1, at(i, j))
			}
			fmt.Fprintln(&body[2], at(i, j))
			fmt.Fprintf(&body[3], "%v%c", at(i, j), ",\n"[(j+1)/n])
		}
		for k, head := range files {
			a := check.Must(matfile.ReadMatrix(strings.NewReader(head+body[k].String()), matfile.Options{}))
			if _, isDense := a.(*dense.Sym); isDense != (band == n) || !slices.Equal(entries(a), want) {
				t.Errorf("band %d, file %d: a %T, or wrong entries", band, k, a)
			}
		}
	}
}

func TestThePublicDialects(t *testing.T) {
	const nist, identity = "[[1 0 0 0 0] [0 10.5 0 250.5 0] [0 0 0.015 0 0] [6 0 0 -280 0] [0 0 0 33.32 12]]", "[[1 0 0] [0 1 0] [0 0 1]]"
	want := map[string]string{
		"coord_real_general":         nist,
		"uppercase_blank_lines":      nist,
		"crlf":                       nist,
		"banner_one_percent":         identity,
		"banner_leading_space":       identity,
		"array_integer":              "[[1 2 3] [11 22 33]]",
		"array_symmetric":            "[[1 22 33] [22 2 44] [33 44 3]]",
		"array_skew":                 "[[0 22 33] [-22 0 44] [-33 -44 0]]",
		"array_size_line_3_numbers":  "[[1 2] [3 4] [-5 1e+06]]",
		"pattern_symmetric":          "[[1 0 0 0 1] [0 1 1 1 0] [0 1 1 0 1] [0 1 0 1 0] [1 0 1 0 1]]",
		"duplicates":                 "[[0 0 10] [0 0 20] [10 20 60]]",
		"comments_in_body_plus_sign": "[3 0 -1 0 4] [0 4 -3 1 2] [0 0 2 0 0] [0 6 0 0 1]]",
		"no_final_newline":           "[[1 2 0] [2 3 4] [0 4 0]]",
		"vector_array":               "[[101 202 0 404]]",
		"vector_coordinate_dupes":    "[[101 202 0 404]]",
		"array_no_leading_zero":      "[[0.646 0.709 0.754] [0.276 0.679 0.655] [0.162 0.118 0.498]]",
		"complex_hermitian":          "is complex",
		"zero_based":                 "counts from 1",
	}
	for _, row := range check.Index(t, "formats") {
		columns, err := matfile.LoadVectors(check.Data(t, "formats/"+row[0]), matfile.Options{})
		if got, want := fmt.Sprint(columns, err), want[strings.TrimSuffix(row[0], ".mtx")]; want == "" || !strings.Contains(got, want) {
			t.Errorf("%s: got %s, want %s", row[0], got, want)
		}
	}
}
