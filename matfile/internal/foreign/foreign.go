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

var binaryFormats = []struct{ magic, advice string }{
	{"Octave-1-", "in Octave's binary format; save it again with save -v7 or save -text"},
	{"\x89HDF", "an HDF5 file; save the matrix as .npy, .mtx or CSV"},
	{"\x00\x12\x7b\x50", petsc},             // a matrix
	{"\x00\x12\x7b\x4e", petsc},             // a vector
	{"\x00\x00\x00\x00\x00\x12\x7b", petsc}, // either, with 64-bit integers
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
		regexp.MustCompile(`^ *\d+ +\d+ +\d+ +\d+ *\r?\n( *\d+ +\d+ +\S+ *\r?\n){2}`),
		"in hypre's IJ format; join the parts, drop the first line of each, and put the line i j value on top",
	},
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
