package matfile_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/matfile"
)

func readVectors(text string, dim int) ([][]float64, error) {
	return matfile.ReadVectors(strings.NewReader(text), matfile.Options{Dim: dim})
}

func readMatrix(text string) (matfile.Matrix, error) {
	return matfile.ReadMatrix(strings.NewReader(text), matfile.Options{})
}

// holdsVectors fails t unless text reads as want, whether or not their length is known.
func holdsVectors(t *testing.T, text string, want ...[]float64) {
	t.Helper()
	for _, dim := range []int{len(want[0]), 0} {
		if got, err := readVectors(text, dim); err != nil || !slices.EqualFunc(got, want, slices.Equal) {
			t.Errorf("%q, with Dim %d: got %v, %v, want %v", text, dim, got, err, want)
		}
	}
}

func holdsMatrix(t *testing.T, text string, want ...float64) {
	t.Helper()
	a, err := readMatrix(text)
	if err != nil {
		t.Errorf("%.300q: %v", text, err)
	} else if !slices.Equal(entries(a), want) {
		t.Errorf("%.300q: got %v, want %v", text, entries(a), want)
	}
}

// Each of these files holds the vector [6, 7.5, 0], with one or more indices.
var indexed = []string{
	"\"\",\"node\",\"f\"\n\"1\",1,6\n\"2\",2,7.5\n\"3\",3,0\n",
	"\"\";\"node\";\"f\"\n\"1\";1;6\n\"2\";2;7,5\n\"3\";3;0\n",
	"\"node\" \"f\"\n\"1\" 1 6\n\"2\" 2 7.5\n\"3\" 3 0\n",
	",index,b\n0,0,6.0\n1,1,7.5\n2,2,0.0\n",
	",Unnamed: 0,node,b\n0,0,1,6.0\n1,1,2,7.5\n2,2,3,0.0\n",
	"level_0,index,b\n0,0,6.0\n1,1,7.5\n2,2,0.0\n",
	"node,load\n1.0e+00,6.0e+00\n2.0e+00,7.5e+00\n3.0e+00,0.0e+00\n",
	"# node,load\n1.0e+00,6.0e+00\n2.0e+00,7.5e+00\n3.0e+00,0.0e+00\n",
	"# by hand\n# node, load\n1.0 6.0\n2.0 7.5\n3.0 0.0\n",
	"node,load\n-,kN\n1.0,6\n2.0,7.5\n3.0,0\n",
	"node,load\n-,-\n1,6\n2,7.5\n3,0\n",
	"load,node\n6,1\n7.5,2\n0,3\n",
	"node,load per node\n1,6\n2,7.5\n3,0\n",
}

func TestAnIndexIsNeverAVector(t *testing.T) {
	for _, text := range indexed {
		holdsVectors(t, text, []float64{6, 7.5, 0})
	}
	holdsVectors(t, "\"\",\"V1\",\"V2\"\n\"1\",1,6\n\"2\",2,7\n\"3\",3,0\n", []float64{1, 2, 3}, []float64{6, 7, 0})
	holdsVectors(t, "# two loads\n1.0 6.0\n2.0 7.0\n3.0 0.0\n", []float64{1, 2, 3}, []float64{6, 7, 0})
	holdsVectors(t, "node\n1\n2\n3\n", []float64{1, 2, 3})

	lateSwap := "node,load\n"
	for i := range 100 {
		lateSwap += fmt.Sprintf("%d,0.5\n", i)
	}
	lateSwap += "101,0.5\n100,0.5\n"
	for text, words := range map[string][]string{
		",index,b\n0,2,6.0\n1,0,7.5\n2,1,0.0\n":   {"column 2", "does not count"},
		"node,load\n3.0,6.0\n1.0,7.5\n2.0,0.0\n":  {"column 1", "does not count"},
		",station,b\n0,1,6.0\n1,2,7.5\n2,3,0.0\n": {"may be an index"},
		"i,j,x\n1,1,6.0\n2,1,7.5\n3,1,2.0\n":      {"list of entries"},
		"node,u,v\n1,6,7\n2,x,7\n3,6,7\n":         {"row 3, column 2", "not a number"},
		lateSwap:                                  {"line 102", "does not count"},
	} {
		_, err := readVectors(text, 0)
		check.Error(t, err, words...)
	}
}

func TestTitlesOverOneColumn(t *testing.T) {
	for _, title := range []string{
		"b",
		`"x"`,
		"Load (kN)",
		`"Last, kN"`,
		"2D plate loads",
		"1st floor",
		"2024 loads",
		"2024-01-05",
		"05.01.2024",
		"1/5/24 10:30",
		"12 March 2024",
		"-",
		"[-]",
		"1/s",
		"10^3 N",
		"Report\n\"\"\nload",
		"Plate 1\nLoad case 2",
		"2D plate, rev. 3\n\nload\nkN",
	} {
		holdsVectors(t, title+"\n6.5\n7\n-0.25\n", []float64{6.5, 7, -0.25})
		holdsVectors(t, title+"\n6,5\n7\n-0,25\n", []float64{6.5, 7, -0.25})
		holdsVectors(t, title+"\n1,5\n2,25\n3,5\n", []float64{1.5, 2.25, 3.5})
		holdsVectors(t, title+"\n6\n7\n", []float64{6, 7})
		holdsVectors(t, title+"\nu,v\n6,5\n7,2\n", []float64{6, 7}, []float64{5, 2})
		holdsMatrix(t, title+"\n4,1\n1,3\n", 4, 1, 1, 3)
	}
	for _, typo := range []string{"b\n\"\"", "6.5x", "6..5", "1.2.3", "6 5", "1e", "6.5 kN", "1/3", "NaN"} {
		if got, err := readVectors(typo+"\n7\n8\n", 0); err == nil {
			t.Errorf("%q was taken for a title, leaving %v", typo, got)
		}
	}
}

func TestMarksThatCouldBeReadTwoWays(t *testing.T) {
	for text, want := range map[string][]float64{
		"Last, kN\n6.5\n7.25\n":         {6.5, 7.25},
		"Last, kN\n6,05\n7,25\n":        {6.05, 7.25},
		"Last, kN\n1,500.5\n2,000.25\n": {1500.5, 2000.25},
		"1.000\n2.500\n":                {1, 2.5},
		"1.125\n2\n0\n":                 {1.125, 2, 0},
		"1.000\n500\n0.5\n":             {1, 500, 0.5},
		"1.125\n500\n2000\n":            {1.125, 500, 2000},
	} {
		holdsVectors(t, text, want)
	}
	for _, text := range []string{
		"Last, kN\n6,5\n7,25\n",
		"Last,kN\n6,5\n7,25\n",
		"Last,Fall A,oben\n6,5\n7,25\n",
		"Last, kN\n1,500.5\n2,200.25\n",
		"b\n1,500\n2,250\n",
		"x\n1,6\n2,70\n3,5\n4,12\n",
		"1.000\n500\n",
		"Last\n500\n1.234\n",
		"2.500\n0\n0\n",
		"7\t1.000\n8\t500\n",
	} {
		_, err := readVectors(text, 0)
		check.Error(t, err, "ambiguous")
	}
	_, err := readMatrix("2.000\t-500\n-500\t1.000\n")
	check.Error(t, err, "ambiguous")
	holdsMatrix(t, "2\t2\t3\n1\t1\t4.000\n2\t1\t1.000\n2\t2\t3.000\n", 4, 1, 1, 3)
}

// Each of these lists holds [[4,1],[1,3]].
var lists = []string{
	"2 2 3\n1 1 4\n2 1 1\n2 2 3\n",
	"2,2,4\n1,1,4\n1,2,1\n2,1,1\n2,2,3\n",
	"2 2 3\n0 0 4\n1 0 1\n1 1 3\n",
	"% rows columns entries\n2 2 3\n2 2 3\n2 1 1\n1 1 4\n",
	"i,j,x\n2,2,3\n1,1,4\n2,1,1\n2,2,3\n",
	"2 2 3\n2 1 1\n1 1 4\n", // the first line is an entry
	"2 2 1\n2 2 2\n2 1 1\n1 1 4\n",
	"source,target,weight\n0,0,4\n0,1,1\n1,1,3\n",
	",source,target,weight\n0,0,0,4\n1,0,1,1\n2,1,1,3\n",
	"i,j,k\n0,0,4\n0,1,1\n1,0,1\n1,1,3\n",
	"i,j,k\n0,0,4\n0,1,1\n1,1,3\n",
	"# row col value\n0 1 1\n0 0 4\n1 1 3\n",
	"# row col value\n0.0e+00 0.0e+00 4.0e+00\n1.0e+00 0.0e+00 1.0e+00\n1.0e+00 1.0e+00 3.0e+00\n",
	"a,b,c\n0,0,4\n0,1,1\n1,0,1\n1,1,3\n",
	"0 0 4\n0 1 1\n1 0 1\n1 1 3\n",
}

func TestListsOfEntries(t *testing.T) {
	for _, text := range lists {
		holdsMatrix(t, text, 4, 1, 1, 3)
	}
	holdsMatrix(t, "i,j,k\n4,1,0\n1,3,0\n0,0,2\n", 4, 1, 0, 1, 3, 0, 0, 0, 2)
	holdsMatrix(t, "i,j,k\n0,0,4\n1,1,3\n2,2,2\n", 4, 0, 0, 0, 3, 0, 0, 0, 2)
	holdsMatrix(t, "1,2,3\n1,1,4\n2,1,3\n2,2,5\n", 4, 3, 3, 5)
	for text, word := range map[string]string{
		"2 2 4\n1 1 4\n2 1 1\n2 2 3\n":               "line 1: the first row is ambiguous", // the count is of both triangles
		"3 3 5\n1 1 4\n2 1 1\n2 2 3\n3 2 1\n":        "line 1: the first row is ambiguous", // the last line is lost
		"0,1,2\n0,0,4\n0,1,1\n1,0,1\n1,1,3\n":        "0,1,2 is ambiguous",
		"0,0,1\n0,0,0\n1,0,0\n0,1,0\n0,0,2\n0,0,0\n": "not square",
		"1,0,0\n1,1,0\n0,0,1\n":                      "not symmetric",
	} {
		_, err := readMatrix(text)
		check.Error(t, err, word)
	}
}

func TestAHeaderThatNumbersTheColumns(t *testing.T) {
	for _, n := range []int{2, 3, 4, 62, 63, 64, 70} {
		var header []string
		var body string
		var want []float64
		for i := range n {
			header = append(header, fmt.Sprint(i+1))
			var row []string
			for j := range n {
				want = append(want, float64(min(i, j)+1))
				row = append(row, fmt.Sprint(min(i, j)+1))
			}
			body += strings.Join(row, ",") + "\n"
		}
		holdsMatrix(t, strings.Join(header, ",")+"\n"+body, want...)
	}
	got, err := readVectors("1,2\n6.5,1.5\n7.5,2.5\n", 2)
	if err != nil || fmt.Sprint(got) != "[[6.5 7.5] [1.5 2.5]]" {
		t.Errorf("got %v, %v", got, err)
	}
	_, err = readVectors("1 2 3\n2 5 6\n3 7 8\n", 2)
	check.Error(t, err, "3 rows, want 2")
}

func TestEndlessFillerIsRefused(t *testing.T) {
	for _, c := range []struct{ start, filler string }{
		{"", "# nothing to see here\n"},
		{symmetric + "2 2 3\n1 1 4\n", strings.Repeat(" ", 50) + "\n"},
		{"4,1\n", strings.Repeat(",", 50) + "\n"},
	} {
		// Members of gzip may follow each other, so a gigabyte is one megabyte many times over.
		var member bytes.Buffer
		w := gzip.NewWriter(&member)
		check.Must(w.Write([]byte(strings.Repeat(c.filler, 1<<20/len(c.filler)))))
		check.OK(t, w.Close())
		_, err := readMatrix(zipped(c.start) + strings.Repeat(member.String(), 1024))
		check.Error(t, err, "blank lines and comments", "64 MiB")
	}
}
