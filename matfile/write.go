package matfile

import (
	"bufio"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/flexquad/flexquad/internal/base/atomicfile"
	"github.com/flexquad/flexquad/internal/matrix/spmv"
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
	f, ok := map[string]Format{
		".mtx": MatrixMarket, ".mm": MatrixMarket, ".npy": NPY, ".csv": CSV, ".tsv": TSV, ".txt": TSV, ".dat": TSV,
	}[filepath.Ext(name)]
	if !ok {
		return 0, fmt.Errorf("the extension of %s names no format; use .mtx, .npy, .csv, .tsv or .txt, with or without .gz", path)
	}
	if zipped {
		f |= Gzip
	}
	return f, nil
}

// WriteMatrix writes a. In Matrix Market that is one triangle, in coordinate
// form for a *sparse.Sym; the other formats hold all n² entries.
func WriteMatrix(w io.Writer, a Matrix, f Format) error {
	if a == nil || a.Dim() < 1 {
		return errors.New("the matrix is nil or empty")
	}
	return write(w, f, func(e *encoder) {
		if s, ok := a.(*sparse.Sym); ok && f&^Gzip == MatrixMarket {
			e.coordinate((*spmv.Matrix)(s))
		} else {
			e.table(f&^Gzip, a.Dim(), a.Dim(), true, a.At)
		}
	})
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
	return write(w, f, func(e *encoder) {
		e.table(f&^Gzip, len(vectors[0]), len(vectors), false, func(i, j int) float64 { return vectors[j][i] })
	})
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

func write(w io.Writer, f Format, fill func(*encoder)) error {
	if f&^Gzip > TSV {
		return fmt.Errorf("unknown format %d", f)
	}
	finish := func() error { return nil }
	if f&Gzip != 0 {
		zipped := gzip.NewWriter(w)
		w, finish = zipped, zipped.Close
	}
	e := &encoder{out: bufio.NewWriterSize(w, 64<<10)}
	if fill(e); e.err != nil {
		return e.err
	}
	if err := e.out.Flush(); err != nil {
		return err
	}
	return finish()
}
