// Package foreign recognises formats that people may bring but matfile does not read,
// and says how to convert each.
package foreign

import (
	"bytes"
	"errors"
	"regexp"

	"github.com/flexquad/flexquad/matfile/internal/format"
)

// Binary refuses the formats that start with a magic number.
var Binary = format.Format{Refuse: refuseBinary}

// Text refuses the formats that are known by their first lines.
var Text = format.Format{Refuse: refuseText}

const petsc = "in PETSc's binary format; write it with the viewer format ascii_matrixmarket, " +
	"or read it with PetscBinaryIO.py and save it with SciPy"

const (
	rObject = "an R object; in R, read it with A <- readRDS(file) and save it with " + fromR
	rData   = "an R workspace; in R, read it with load(file) and save each array A with " + fromR
	fromR   = "write.csv(A, 'A.csv'), or with Matrix::writeMM(A, 'A.mtx') if it is sparse"

	hypreBinary = "in hypre's binary IJ format; write it as text with HYPRE_IJMatrixPrint or HYPRE_IJVectorPrint"
)

var binaryFormats = []struct{ magic, advice string }{
	{"Octave-1-", "in Octave's binary format; save it again with save -v7 or save -text"},
	{"\x89HDF", "an HDF5 file; save the matrix as .npy, .mtx or CSV"},
	{"\x00\x12\x7b\x50", petsc},             // a matrix
	{"\x00\x12\x7b\x4e", petsc},             // a vector
	{"\x00\x00\x00\x00\x00\x12\x7b", petsc}, // either, with 64-bit integers
	{"\x01\x00\x00\x00\x00\x00\x00\x00\x04\x00\x00\x00\x00\x00\x00\x00", hypreBinary}, // a version and a size of number
	{"\x01\x00\x00\x00\x00\x00\x00\x00\x08\x00\x00\x00\x00\x00\x00\x00", hypreBinary},
	{"X\n\x00\x00\x00", rObject},
	{"RDX2\n", rData},
	{"RDX3\n", rData},
	{"\xd0\xcf\x11\xe0", "an Excel workbook; save the sheet as CSV"},
	{"PAR1", "a Parquet file; save the table as CSV"},
	{"BZh9", "compressed with bzip2; unpack it first"},
	{"\xfd7zXZ", "compressed with xz; unpack it first"},
	{"\x28\xb5\x2f\xfd", "compressed with zstd; unpack it first"},
}

var textFormats = []struct {
	pattern *regexp.Regexp
	advice  string
}{
	{
		// A title; counts of lines; a type such as RSA with the sizes; and Fortran formats.
		regexp.MustCompile(`^.*\n( +\d+){4,5} *\r?\n(?i:[rcpiq][suhzr][ae])( +\d+){3,4} *\r?\n *\(`),
		"in the Harwell-Boeing or Rutherford-Boeing format; the SuiteSparse collection has its matrices as Matrix Market too, " +
			"and R's Matrix package converts any with writeMM(readHB(file), 'A.mtx')",
	},
	{
		// The ranges of the rows and the columns, and then entries.
		regexp.MustCompile(`^ *\d+ +\d+ +\d+ +\d+ *\r?\n *\d+ +\d+ +\S+ *\r?\n( *\d+ +\d+ +\S+ *\r?\n|$)`),
		"a part of a matrix in hypre's IJ format; join all the parts with (echo i j value; tail -q -n +2 A.0*) > A.txt",
	},
	{
		// The range of the rows, and then each row with its value in C's %.14e.
		regexp.MustCompile(`^\d+ \d+\r?\n(\d+ -?\d\.\d{14}e[-+]\d+\r?\n)(\d+ -?\d\.\d{14}e[-+]\d+\r?\n|$)`),
		"a part of a vector in hypre's IJ format; join all the parts with (echo row value; tail -q -n +2 b.0*) > b.txt",
	},
	{
		// A node and a degree of freedom for the row, the same for the column, and a value.
		regexp.MustCompile(`^(( *-?[1-9]\d*[, ] *[1-9]\d?[, ]){2} *-?\d\.\d+[eE][-+]\d+ *\r?\n){2}`),
		"a matrix of Abaqus, with a node and a degree of freedom for each index; write it with *MATRIX OUTPUT, FORMAT=COORDINATE",
	},
	{regexp.MustCompile(`^A\r?\n[23]\r?\n\d{6}\r?\n\d{6}\r?\n`), rObject}, // the versions of the format and of R
	{regexp.MustCompile(`^RDA[23]\r?\n`), rData},
}

func refuseBinary(head []byte) error {
	for _, f := range binaryFormats {
		if bytes.HasPrefix(head, []byte(f.magic)) {
			return errors.New("the file is " + f.advice)
		}
	}
	return nil
}

func refuseText(head []byte) error {
	for _, f := range textFormats {
		if f.pattern.Match(head) {
			return errors.New("the file is " + f.advice)
		}
	}
	return nil
}
