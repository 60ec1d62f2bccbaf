package matfile

import (
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/flexquad/flexquad/internal/base/atomicfile"
	"github.com/flexquad/flexquad/internal/matrix/spmv"
	"github.com/flexquad/flexquad/internal/matrix/symcheck"
	"github.com/flexquad/flexquad/matfile/internal/format"
	"github.com/flexquad/flexquad/matfile/internal/market"
	"github.com/flexquad/flexquad/sparse"
)

// A Format is a way to write a file. Every number reads back bit for bit.
type Format uint8

// The formats. Gzip goes with any of the others, as in CSV|Gzip.
const (
	MatrixMarket Format = iota // .mtx, .mm
	NPY                        // .npy
	CSV                        // .csv
	TSV                        // .tsv, .txt, .dat

	Gzip Format = 1 << 7 // .gz
)

// FormatOf returns the format that a file name's extension stands for.
func FormatOf(path string) (Format, error) {
	name, zipped := strings.CutSuffix(strings.ToLower(path), ".gz")
	for k, w := range writers {
		if !slices.Contains(w.extensions, filepath.Ext(name)) {
			continue
		}
		if zipped {
			return Format(k) | Gzip, nil
		}
		return Format(k), nil
	}
	return 0, fmt.Errorf("the extension of %s names no format; use .mtx, .npy, .csv, .tsv or .txt, with or without .gz", path)
}

// withoutGzip returns the format of the uncompressed contents.
func (f Format) withoutGzip() Format { return f &^ Gzip }

// WriteMatrix writes a. In Matrix Market that is one triangle, in coordinate
// form for a *sparse.Sym; the other formats hold all n² entries.
func WriteMatrix(w io.Writer, a Matrix, f Format) error {
	if a == nil || a.Dim() < 1 {
		return errors.New("the matrix is nil or empty")
	}
	if s, isSparse := a.(*sparse.Sym); isSparse && f.withoutGzip() == MatrixMarket {
		return write(w, f, func(out *format.Output) { market.WriteSparse(out, (*spmv.Matrix)(s)) })
	}
	return writeTable(w, f, format.Table{Rows: a.Dim(), Cols: a.Dim(), Symmetric: true, At: a.At})
}

// WriteVectors writes vectors of one length as the columns of a table. In .npy
// a single vector has one dimension.
func WriteVectors(w io.Writer, vectors [][]float64, f Format) error {
	if len(vectors) == 0 || len(vectors[0]) == 0 {
		return errors.New("there is no vector to write, or it is empty")
	}
	for _, v := range vectors {
		if len(v) != len(vectors[0]) {
			return fmt.Errorf("the vectors have lengths %d and %d", len(vectors[0]), len(v))
		}
	}
	at := func(i, j int) float64 { return vectors[j][i] }
	return writeTable(w, f, format.Table{Rows: len(vectors[0]), Cols: len(vectors), At: at})
}

// SaveMatrix writes a to the named file, in the format of its extension. An
// existing file is replaced whole or not at all.
func SaveMatrix(path string, a Matrix) error {
	return save(path, func(w io.Writer, f Format) error { return WriteMatrix(w, a, f) })
}

// SaveVectors is [SaveMatrix] for vectors.
func SaveVectors(path string, vectors [][]float64) error {
	return save(path, func(w io.Writer, f Format) error { return WriteVectors(w, vectors, f) })
}

func save(path string, fill func(io.Writer, Format) error) error {
	f, err := FormatOf(path)
	if err != nil {
		return err
	}
	return atomicfile.Write(path, func(w io.Writer) error { return fill(w, f) })
}

// writeTable writes a dense array. It fails at the first number that is not finite.
func writeTable(w io.Writer, f Format, t format.Table) error {
	if int(f.withoutGzip()) >= len(writers) {
		return fmt.Errorf("unknown format %d", f)
	}
	return write(w, f, func(out *format.Output) {
		checked := t
		checked.At = func(i, j int) float64 {
			v := t.At(i, j)
			if !symcheck.Finite(v) {
				out.Fail(symcheck.NonFinite(i+1, j+1, v))
			}
			return v
		}
		writers[f.withoutGzip()].write(out, checked)
	})
}

// write runs fill on a buffer over w, with gzip between them if f asks for it.
func write(w io.Writer, f Format, fill func(*format.Output)) error {
	finish := func() error { return nil }
	if f&Gzip != 0 {
		zipped := gzip.NewWriter(w)
		w, finish = zipped, zipped.Close
	}
	out := format.NewOutput(w)
	fill(out)
	if err := out.Flush(); err != nil {
		return err
	}
	return finish()
}
