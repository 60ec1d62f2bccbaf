package matfile

import (
	"errors"
	"fmt"
	"math"

	"github.com/flexquad/flexquad/internal/matrix/symcheck"
)

// An entryWriter checks the entries of a binary sparse format, and sends them on.
// Their indices, counted from 0, have been read as any other numbers.
type entryWriter struct {
	sink sink
	shape
}

var errInconsistent = errors.New("the sparse matrix is damaged: its arrays do not agree with each other")

func (w entryWriter) put(i, j, v float64) error {
	switch {
	case !(i >= 0 && i < float64(w.rows) && j >= 0 && j < float64(w.cols)) || i != math.Trunc(i) || j != math.Trunc(j):
		return fmt.Errorf("entry (%v,%v) is outside the %d×%d matrix", i+1, j+1, w.rows, w.cols)
	case !symcheck.Finite(v):
		return symcheck.NonFinite(int(i)+1, int(j)+1, v)
	}
	return w.sink.entry(int(i), int(j), v, 0)
}

// compressed takes compressed rows, or columns if transposed is set, of blocks that are stored by rows.
func (w entryWriter) compressed(starts, indices, vals []float64, height, width int, transposed bool) error {
	lines := w.rows
	if transposed {
		lines = w.cols
	}
	if height < 1 || width < 1 || lines%height != 0 || len(starts) != lines/height+1 || starts[0] != 0 {
		return errInconsistent
	}
	for line, end := range starts[1:] {
		if !(end >= starts[line] && end <= float64(min(len(indices), len(vals)/height/width))) {
			return errInconsistent
		}
		for k := int(starts[line]); k < int(end); k++ {
			for at, v := range vals[k*height*width:][:height*width] {
				i, j := float64(line*height+at/width), indices[k]*float64(width)+float64(at%width)
				if transposed {
					i, j = j, i
				}
				if err := w.put(i, j, v); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// diagonals takes a row of values for each offset, by columns. Those outside the matrix mean nothing.
func (w entryWriter) diagonals(offsets, vals []float64, length int) error {
	for k, offset := range offsets {
		for j, v := range vals[k*length:][:min(length, w.cols)] {
			if i := float64(j) - offset; i >= 0 && i < float64(w.rows) {
				if err := w.put(i, float64(j), v); err != nil {
					return err
				}
			}
		}
	}
	return nil
}
