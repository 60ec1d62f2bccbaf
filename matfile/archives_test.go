package matfile_test

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/matfile"
)

// readSystem returns the entries of a file's matrix, and its right-hand sides one after another.
func readSystem(file, matrixVar, rhsVar string) (a, b []float64, err error) {
	sys, err := matfile.ReadSystem(strings.NewReader(file), matfile.Options{Var: matrixVar})
	if err != nil {
		return nil, nil, err
	}
	bs, _, err := sys.RHS(matfile.Options{Var: rhsVar})
	return entries(sys.A), slices.Concat(bs...), err
}

// zipOf takes names and contents in turn, and so does tarAs.
func zipOf(members ...string) string {
	var b bytes.Buffer
	w := zip.NewWriter(&b)
	for member := range slices.Chunk(members, 2) {
		check.Must(check.Must(w.CreateHeader(&zip.FileHeader{Name: member[0]})).Write([]byte(member[1])))
	}
	return check.Must(&b, w.Close()).String()
}

func tarAs(dialect tar.Format, members ...string) string {
	var b bytes.Buffer
	w := tar.NewWriter(&b)
	for member := range slices.Chunk(members, 2) {
		check.Must(0, w.WriteHeader(&tar.Header{Name: member[0], Size: int64(len(member[1])), Format: dialect}))
		check.Must(w.Write([]byte(member[1])))
	}
	return check.Must(&b, w.Close()).String()
}

func floats(shape string, values ...float64) string {
	return npy(1, "<f8", "False", shape, pack(little, values...))
}

func octaveMatrix(name string, rows, cols int, numbers string) string {
	return fmt.Sprintf("# name: %s\n# type: matrix\n# rows: %d\n# columns: %d\n%s\n\n\n", name, rows, cols, numbers)
}

func octaveStruct(name string, fields ...string) string {
	const header = "# name: %s\n# type: scalar struct\n# ndims: 2\n 1 1\n# length: %d\n"
	return fmt.Sprintf(header, name, len(fields)) + strings.Join(fields, "")
}

func octaveCell(name string, elements ...string) string {
	return fmt.Sprintf("# name: %s\n# type: cell\n# rows: 1\n# columns: %d\n", name, len(elements)) + strings.Join(elements, "")
}

const (
	marketA     = array + "2 2\n4\n1\n1\n3\n"
	marketB     = array + "2 1\n6\n7\n"
	marketOther = array + "2 1\n1\n2\n"
	octaveTitle = "# name: title\n# type: string\n# elements: 1\n# length: 5\nplate\n\n\n"
)

var (
	npyA   = floats("(2, 2)", 4, 1, 1, 3)
	npyB   = floats("(2,)", 6, 7)
	pickle = npy(1, "|O", "False", "()", "\x80\x03")
	csrA   = []string{
		"format", npy(1, "|S3", "False", "()", "csr"),
		"shape", ints(2, 2),
		"indptr", ints(0, 2, 4),
		"indices", ints(0, 1, 0, 1),
		"data", ints(4, 1, 1, 3),
	}
	octaveA = octaveMatrix("A", 2, 2, " 4 1\n 1 3")
	octaveB = octaveMatrix("b", 2, 1, " 6\n 7")
	long    = strings.Repeat("long", 30)

	// Each of these holds [[4,1],[1,3]] and [6,7].
	systems = []string{
		npz("K", npyA, "f", npyB),
		npz("K", npyA, "b", floats("(1,)", 9), "f", npyB),
		npz("K", npyA, "b", floats("()", 9), "f", npyB),
		npz("A", npyA, "b", npyB, "settings", pickle),
		npz(append(csrA, "rhs", npyB)...),
		tarred("K.mtx", marketA, "f.csv", "load\n6\n7\n", "README", "Version 2\nof 5 or 6\n"),
		tarred("K.csv", "4,1\n1,3\n", "f.npy", npyB, "._f.npy", "\x00\x05\x16\x07", "about.txt", "A plate.\n"),
		tarred("K.txt", "2 2 3\n1 1 4\n2 1 1\n2 2 3\n", "f.txt.gz", zipped("6 7\n")),
		tarred("K.npz", npz(csrA...), "f.mtx", marketB),
		tarred("K.mtx", marketA, "b.csv", ",index,b\n0,0,6.0\n1,1,7.0\n"),
		tarred("model.txt", octaveA+octaveB),
		tarred("p/p.mtx", marketA, "p/p_load.mtx", marketB, "p/p_x.mtx", marketOther),
		tarAs(tar.FormatGNU, long+"/p.mtx", marketA, long+"/x.mtx", marketOther, long+"/p_b.mtx", marketB),
		tarAs(tar.FormatPAX, long+".mtx", marketA, long+"_x.mtx", marketOther, long+"_b.mtx", marketB),
		zipOf("m/", "", "m/K.csv", "4,1\n1,3\n", "m/f.csv", "6\n7\n", "__MACOSX/m/._K.csv", "\x00\x05"),
		octaveStruct("Problem", octaveTitle, octaveA, octaveStruct("aux", octaveMatrix("M", 2, 2, " 1 0\n 0 1")), octaveB),
		octaveCell("c", strings.Replace(octaveA, "A", "<cell-element>", 1), strings.Replace(octaveB, "b", "<cell-element>", 1)),
		octaveA + "# name: b\n# type: scalar\n9\n\n\n" + octaveMatrix("f", 1, 2, " 6 7"),
	}
)

func TestAnArchivesVectorIsTheRightHandSide(t *testing.T) {
	for k, file := range systems {
		a, b, err := readSystem(file, "", "")
		if err != nil || !slices.Equal(a, []float64{4, 1, 1, 3}) || !slices.Equal(b, []float64{6, 7}) {
			t.Errorf("system %d: got %v, %v, %v", k, a, b, err)
		}
		if vs, err := readVectors(file, 2); err != nil || fmt.Sprint(vs) != "[[6 7]]" {
			t.Errorf("system %d as vectors: got %v, %v", k, vs, err)
		}
	}
}

func TestAnArchiveMayHaveNoRightHandSide(t *testing.T) {
	fromCollection := strings.Replace(marketA, "\n", "\n% SuiteSparse Matrix Collection\n", 1)
	for k, file := range []string{
		npz("A", npyA, "b", floats("(1, 1)", 9)),
		npz("A", npyA, "times", floats("(3,)", 1, 2, 3), "title", npy(1, "<U1", "False", "()", "x\x00\x00\x00")),
		tarred("A.mtx", marketA, "README.md", "1. Unpack\n2. Solve\n", "empty.txt", ""),
		tarred("p/p.mtx", fromCollection, "p/p_B.mtx", marketB, "p/p_nodename.txt", "1a\n2b\n"),
		octaveStruct("Problem", octaveA, octaveTitle, octaveStruct("aux", octaveMatrix("coord", 2, 1, " 1\n 2"))),
	} {
		if _, b, err := readSystem(file, "", ""); err != nil || b != nil {
			t.Errorf("file %d: got %v, %v", k, b, err)
		}
	}
}

func TestWhatMayBeTheRightHandSideIsNeverIgnored(t *testing.T) {
	for file, words := range map[string][]string{
		tarred("A.mtx", marketA, "loads.xlsx", zipOf("[Content_Types].xml", "")): {"A.mtx (2×2)", "loads.xlsx", "save the sheet as CSV"},
		tarred("A.mtx", marketA, "f.csv", "6\n7\n8\n"):                           {"A.mtx (2×2)", "f.csv", "length 3, want 2"},
		tarred("A.mtx", marketA, "b.csv", "6\nx\n"):                              {"A.mtx (2×2)", "b.csv"},
		tarred("A.mtx", marketA, "b.csv", ""):                                    {"A.mtx (2×2)", "b.csv", "empty"},
		tarred("A.mtx", marketA, "f.json", "[6, 7]"):                             {"A.mtx (2×2)", "f.json", "no table"},
		tarred("A.mtx", marketA, "b.m", "b = [6; 7];"):                           {"A.mtx (2×2)", "b.m"},
		tarred("A.mtx", marketA, "f.bin", "\x00\x01\x02\x03\x04"):                {"A.mtx (2×2)", "f.bin", "binary"},
		tarred("A.mtx", marketA, "f.mtx", marketB, "g.csv", "1\n2\n"):            {"f.mtx", "g.csv", "more than one"},
		npz("A", npyA, "f", pickle):                                              {"A (2×2)", "pickled"},
		npz("A", npyA, "f", floats("(2, 1, 1)", 6, 7)):                           {"A (2×2)", "3 dimensions"},
		npz("A", npyA, "b", floats("(3,)", 6, 7, 8)):                             {"A (2×2)", "length 3, want 2"},
		npz("A", npyA, "xyz", floats("(2, 3)", 1, 2, 3, 4, 5, 6)):                {"xyz (2×3)", "name the one"},
	} {
		_, _, err := readSystem(file, "", "")
		check.Error(t, err, words...)
	}
}

func TestTheRightHandSideIsBesideItsMatrix(t *testing.T) {
	first := octaveStruct("s1", octaveMatrix("A", 2, 2, " 2 0\n 0 2"), octaveMatrix("b", 2, 1, " 1\n 1"))
	oldField := func(name, variable string) string {
		return octaveCell(name, strings.Replace(variable, name, "<cell-element>", 1))
	}
	oldStruct := strings.Replace(octaveStruct("s2", oldField("A", octaveA), oldField("b", octaveB)), "scalar struct", "struct", 1)
	for file, matrix := range map[string]string{
		first + octaveStruct("s2", octaveA, octaveB): "s2.A",
		first + oldStruct: "s2.A",
		first + octaveStruct("s2", octaveA, octaveMatrix("f", 2, 1, " 6\n 7")): "s2.A",
		first + octaveA + octaveB: "A",
		tarred("s1/A.mtx", marketA, "s1/b.mtx", marketOther, "s2/A.mtx", marketA, "s2/b.mtx", marketB): "s2/A",
	} {
		a, b, err := readSystem(file, matrix, "")
		if err != nil || !slices.Equal(a, []float64{4, 1, 1, 3}) || !slices.Equal(b, []float64{6, 7}) {
			t.Errorf("%.300q: got %v, %v, %v", file, a, b, err)
		}
	}
	both := first + octaveStruct("s2", octaveA, octaveB)
	for name, want := range map[string][]float64{"b": {6, 7}, "s1.b": {1, 1}} {
		_, b, err := readSystem(both, "s2.A", name)
		check.OK(t, err)
		check.Close(t, name, b, want, 0)
	}
	_, _, err := readSystem(first+octaveStruct("s2", octaveA), "s2.A", "")
	check.Error(t, err, "s1.b", "name the one")
}

func TestAnUnreadableMatrixInAnArchiveGetsAdvice(t *testing.T) {
	boeing := fmt.Sprintf("%-80s\n%14d%14d%14d%14d\nrsa%25d%14d%14d%14d\n(16I5) (16I5) (4E20.12)\n", "A title", 3, 1, 1, 1, 2, 2, 3, 0)
	for file, advice := range map[string]string{
		npz("A", pickle, "b", npyB):                        "save_npz",
		npz("A", pickle, "n", floats("(1,)", 2)):           "save_npz",
		tarred("p/p.rb", boeing, "p/p_b.mtx", marketB):     "Matrix Market",
		tarred("A.csv", "4,1\n1\n", "b.csv", "6.0\n7.0\n"): "ragged",
	} {
		_, err := readMatrix(file)
		check.Error(t, err, advice)
		if errors.Is(err, matfile.ErrChoose) {
			t.Errorf("no choice can help: %v", err)
		}
	}
}

func TestASparseVectorHasOneDimension(t *testing.T) {
	vector := func(format string, indices ...string) string {
		members := []string{"format", npy(1, "|S3", "False", "()", format), "shape", ints(3), "data", ints(6, 7)}
		return npz(append(members, indices...)...)
	}
	coords := npy(1, "<i4", "False", "(1, 2)", pack[int32](little, 0, 2))
	holdsVectors(t, vector("coo", "coords", coords), []float64{6, 0, 7})
	holdsVectors(t, vector("coo", "row", ints(0, 0), "col", ints(0, 2)), []float64{6, 0, 7})
	holdsVectors(t, vector("csr", "indptr", ints(0, 2), "indices", ints(0, 2)), []float64{6, 0, 7})
}

func TestASparseFloat32MatFileHasALooserSymmetry(t *testing.T) {
	sparse := func(values string) string {
		return matHeader + variable(5, element(5, pack[int32](big, 0, 1, 0, 1)), element(5, pack[int32](big, 0, 2, 4)), values)
	}
	_, err := readMatrix(sparse(element(7, pack[float32](big, 4, 1, 1+1e-6, 3))))
	check.OK(t, err)
	_, err = readMatrix(sparse(element(9, pack(big, 4, 1, 1+1e-6, 3))))
	check.Error(t, err, "not symmetric")
}
