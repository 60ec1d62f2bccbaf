package matfile_test

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/matfile"
)

// rowsOf returns the lines that row gives for 0, 1, …, count−1.
func rowsOf(count int, row func(i int) string) string {
	var b strings.Builder
	for i := range count {
		b.WriteString(row(i) + "\n")
	}
	return b.String()
}

// readings gives the vectors, one after another, of files that only one reading fits.
var readings = map[string][]float64{
	"b\n2 6\n3 7\n5 1\n":                          {6, 7, 1},
	"u;v\n9;6;1\n3;7;0\n5;1;2\n":                  {6, 7, 1, 1, 0, 2},
	"u,v\n0.5,6,1\n-1,7,0\n":                      {6, 7, 1, 0},
	"b\n0,25\n1,5\n2,75\n4\n":                     {0.25, 1.5, 2.75, 4},
	"Loads\n7 1\n7.5 2\n":                         {7, 7.5, 1, 2},
	"Loads\n6.5,1\n7.5,2\n":                       {6.5, 7.5, 1, 2},
	"Loads\n0 1\n0 2\n5 3\n":                      {0, 0, 5, 1, 2, 3},
	"Loads\n\n6 1\n9 2\n7 3\n":                    {6, 9, 7, 1, 2, 3},
	"Load cases\n6,1.5\n9,2\n7,3\n":               {6, 9, 7, 1.5, 2, 3},
	"2.0 6\n3.0 7\n5.0 1\n":                       {2, 3, 5, 6, 7, 1},
	"node,load\n1,10\n2,20\n3,30\n":               {10, 20, 30},
	"node,load\n-,kN\n1,5\n2,7\n3,8\n":            {5, 7, 8},
	"node,fx,fy\n1,10,0\n2,20,0\n3,30,5\n":        {10, 20, 30, 0, 0, 5},
	"\"1\",\"2\"\n6,1\n5,2\n":                     {6, 5, 1, 2},
	"\"the \"\"dead\"\" load\"\n6\n7\n":           {6, 7},
	"u,v\n\n0.5,6,1\n-1,7,0\n":                    {6, 7, 1, 0},
	"name\tu\tv\np\t2,5\t0\nq\t1\t3\nr\t0\t2,5\n": {2.5, 1, 0, 0, 3, 2.5},
	"Loads, kN\n10\n20\n30\n":                     {10, 20, 30},
	"0\n38,14\n91,5\n-3,05\n":                     {0, 38.14, 91.5, -3.05},
	",b\n-,kN\n40,0.5\n7,1.5\n":                   {0.5, 1.5},
	"6,5\n7\n8\n":                                 {6.5, 7, 8},
	"6 1\n7 -2\n":                                 {6, 7, 1, -2},
	"b\n6 7\n":                                    {6, 7},
	"1.234,5\n500\n":                              {1234.5, 500},
	"name,load\nNode 1,6\nNode 2,7\n":             {6, 7},
	"Smith, J\t6.5\nJones, K\t7\n":                {6.5, 7},
	"a\t6,5\nb\t7,25\n":                           {6.5, 7.25},
	"6\t\t1\n7000000000\t2\n":                     {6, 7e9, 1, 2},
	",,0\n,0,6.5\n,1,7.5\n":                       {6.5, 7.5},
	"| u | v |\n|---|---|\n|6|1|\n|5|2|":          {6, 5, 1, 2},
}

func TestTheOnlyReadingThatFitsIsTaken(t *testing.T) {
	for text, want := range readings {
		if got, err := readVectors(text, 0); err != nil || !slices.Equal(slices.Concat(got...), want) {
			t.Errorf("%q: got %v, %v, want %v", text, got, err, want)
		}
	}
	holdsMatrix(t, "1.0,1.0,2.0\n1.0,2.0,2.0\n2.0,2.0,5.0\n", 1, 1, 2, 1, 2, 2, 2, 2, 5) // as this package writes it
	holdsMatrix(t, "i j value\n1 1 2\n1 2 2\n2 2 5\n", 2, 2, 2, 5)
	holdsMatrix(t, "0 0 4\n1 1 3\n", 4, 0, 0, 3)
}

func TestReadingsThatBothFitAreNamed(t *testing.T) {
	for text, words := range map[string][]string{
		"2 0.58\n3 0.74\n5 1.11\n":             {"an index", "one more vector", "decimal point"},
		"2 0.58\n5 0.74\n":                     {"an index", "one more vector"},
		"station,load\n101,6\n105,7\n110,1\n":  {"an index", "one more vector"},
		"b\n2,6\n3,7\n5,1\n8,2\n":              {"commas between them", "decimal commas"},
		"a 6,5\nb 7,25\n":                      {"commas between them", "decimal commas"},
		"1.234,5\n2.100,25\n":                  {"commas between them", "points between thousands"},
		"node,load\n1\n2\n3\n":                 {"an index beside an empty column"},
		"node load\n1\n2\n3\n":                 {"an index beside an empty column"},
		"# node,load\n1,\n2,\n3,\n":            {"an index beside an empty column"},
		"# node load\n1\n2\n3\n":               {"an index beside an empty column"},
		"id,station,b\n1,1,6\n2,2,7\n3,3,1\n":  {"an index", "one more vector"},
		"node;load\n1\n2\n3\n":                 {"an index beside an empty column"},
		"node,load\n1,1,\n2,2,\n3,3,\n":        {"an index beside an empty column"},
		"\"node\" \"f\"\n\"1\" 1 \n\"2\" 2 \n": {"an index beside an empty column"},
	} {
		_, err := readVectors(text, 0)
		check.Error(t, err, append(words, "ambiguous")...)
	}
	_, err := readMatrix("1 1 2\n1 2 2\n2 2 5\n")
	check.Error(t, err, "ambiguous", "a matrix", "a list of entries", "i,j,value")
	_, err = readMatrix("1 1 4.5\n2 2 1\n0 0 0\n")
	check.Error(t, err, "not symmetric")
}

func TestATitleNamesNoColumn(t *testing.T) {
	for _, title := range []string{"2024-01-05", "[kN]", "Loads:", "Load cases", "2D", "-"} {
		holdsVectors(t, title+"\n100;200\n300;50\n0;70\n", []float64{100, 300, 0}, []float64{200, 50, 70})
	}
}

func TestANamedColumnMayNotBeEmpty(t *testing.T) {
	for _, separator := range []string{",", ";", "\t", "|"} {
		for _, text := range []string{"node,load\n1,\n2,\n3,\n", "u,v\n6.5,\n7.5,\n", "load,node\n,1\n,2\n", "u,v\n6.5,\n,7.5\n"} {
			_, err := readVectors(strings.ReplaceAll(text, ",", separator), 0)
			check.Error(t, err, "empty")
		}
	}
}

func TestADamagedCornerMakesNoHeader(t *testing.T) {
	for corner, cause := range map[string]string{"": "empty", "about 9": "not a number", "９": "not a number"} {
		_, err := readMatrix(corner + ",2,1,0\n2,8,0,0\n1,0,7,1\n0,0,1,6\n")
		check.Error(t, err, "row 1, column 1", cause)
	}
	_, err := readVectors("９\n8\n7\n", 0)
	check.Error(t, err, "row 1, column 1")
}

func TestAReadingMustFitTheWholeFile(t *testing.T) {
	const n = 200
	pairs := strings.Repeat("6,5\n", n)
	_, err := readVectors(pairs, 0)
	check.Error(t, err, "ambiguous")
	holdsVectors(t, pairs+"7,-2\n", append(slices.Repeat([]float64{6}, n), 7), append(slices.Repeat([]float64{5}, n), -2))
	for _, ragged := range []string{pairs + "7\n", "6,5\n7\n8,1\n"} {
		_, err = readVectors(ragged, 0)
		check.Error(t, err, "ragged", "decimal commas")
	}

	rising := rowsOf(n, func(i int) string { return fmt.Sprint(3*i, " 0.5") })
	_, err = readVectors(rising, n)
	check.Error(t, err, "ambiguous")
	_, err = readVectors(rising+"1e+05 0.5\n", n+1)
	check.Error(t, err, "ambiguous")
	if got, err := readVectors(rising+"1 0.5\n", n+1); err != nil || len(got) != 2 || got[0][n-1] != 3*(n-1) {
		t.Errorf("a column that falls at last: %v", err)
	}
}

func TestALargeMatrixLosesItsRowNames(t *testing.T) {
	const n = 70
	var want []float64
	header := strings.TrimSpace(strings.Repeat("v ", n)) + "\n"
	body := rowsOf(n, func(i int) string {
		row := fmt.Sprint(101 + 3*i%n)
		for j := range n {
			want = append(want, float64(min(i, j)+1))
			row += fmt.Sprint(" ", min(i, j)+1)
		}
		return row
	})
	holdsMatrix(t, header+body, want...)
}

func TestVectorsTakeTheirMemoryOnce(t *testing.T) {
	const n, count, size = 20_000, 20, 8 * 20_000 * 20
	vs := slices.Repeat([][]float64{check.Normals(check.Rand(1), n)}, count)
	for _, f := range []matfile.Format{matfile.NPY, matfile.MatrixMarket, matfile.CSV} {
		var file bytes.Buffer
		check.OK(t, matfile.WriteVectors(&file, vs, f))
		var got [][]float64
		used := allocated(func() { got = check.Must(matfile.ReadVectors(&file, matfile.Options{Dim: n})) })
		if used > 1.5*size || !slices.EqualFunc(got, vs, slices.Equal) {
			t.Errorf("format %d: %d bytes for %d, or wrong numbers", f, used, size)
		}
	}
}

func TestWhatIsHeldOnTheWayCountsAgainstTheLimit(t *testing.T) {
	const n = 400
	fifthFull := rowsOf(n, func(i int) string {
		return strings.Repeat("0 ", i%5) + strings.Repeat("1 0 0 0 0 ", n/5-1) + "1" + strings.Repeat(" 0", 4-i%5)
	})
	strays := symmetric + "9000 9000 8999\n2 1 1\n" + rowsOf(8998, func(i int) string { return fmt.Sprint(i+2, i+3, 1) })
	for name, file := range map[string]string{"a sparse table": fifthFull, "both triangles": strays} {
		check.Must(readMatrix(file))
		if _, err := matfile.ReadMatrix(strings.NewReader(file), matfile.Options{MaxBytes: 700_000}); !errors.Is(err, matfile.ErrTooLarge) {
			t.Errorf("%s: got %v", name, err)
		}
	}
	_, err := matfile.ReadVectors(strings.NewReader(strings.Repeat("1 ", 40_000)), matfile.Options{MaxBytes: 2 << 20})
	check.Error(t, err, "too large", "the line")
}
