package octave

import (
	"bytes"
	"errors"
	"fmt"
	"strings"

	"github.com/flexquad/flexquad/matfile/internal/format"
	"github.com/flexquad/flexquad/matfile/internal/scan"
)

// send reads the variable's numbers from lines, which are at the top of the file.
func (v *variable) send(lines *scan.Lines, s format.Sink) error {
	for lines.Number < v.firstLine-1 {
		if !lines.Next() {
			break
		}
	}
	shape := format.Shape{Rows: int(v.rows), Cols: int(v.cols), Single: strings.HasPrefix(v.kind, "float")}
	switch {
	case strings.HasPrefix(v.kind, "sparse"):
		shape.Entries = v.nnz
		return sendSparse(lines, shape, s)
	case strings.Contains(v.kind, "diagonal"):
		return sendDiagonal(lines, shape, s)
	case v.isRange():
		return sendRange(lines, shape, s)
	case v.ndims > 0:
		shape.Order = format.ByColumn
	}
	if err := s.Begin(shape); err != nil {
		return err
	}
	return readGroups(lines, s.AllowsInfinity(), v.rows*v.cols, 1, s.Values)
}

func sendSparse(lines *scan.Lines, shape format.Shape, s format.Sink) error {
	shape.Order = format.Coordinate
	out, err := format.BeginEntries(s, shape)
	if err != nil {
		return err
	}
	return readGroups(lines, s.AllowsInfinity(), shape.Entries, 3, func(entry []float64) error {
		return out.Put(entry[0]-1, entry[1]-1, entry[2])
	})
}

func sendDiagonal(lines *scan.Lines, shape format.Shape, s format.Sink) error {
	shape.Order = format.Coordinate
	shape.Entries = int64(min(shape.Rows, shape.Cols))
	out, err := format.BeginEntries(s, shape)
	if err != nil {
		return err
	}
	i := -1.0
	return readGroups(lines, s.AllowsInfinity(), shape.Entries, 1, func(value []float64) error {
		i++
		return out.Put(i, i, value[0])
	})
}

// readGroups passes the numbers up to the next variable to take, in groups of the given
// size. There must be exactly count groups.
func readGroups(lines *scan.Lines, allowsInfinity bool, count int64, size int, take func(group []float64) error) error {
	group := make([]float64, 0, size)
	var done int64
	add := func(word []byte) error {
		value, err := scan.LastValue(word, allowsInfinity)
		if err != nil {
			return err
		}
		if done >= count {
			return errors.New("the variable has more numbers than it declares")
		}
		group = append(group, value)
		if len(group) < size {
			return nil
		}
		err = take(group)
		group = group[:0]
		done++
		return err
	}
	for lines.Next() && !bytes.Contains(lines.Text, []byte(" name: ")) {
		for rest := lines.Text; scan.IsData(rest); {
			var word []byte
			word, rest = scan.Word(rest)
			if err := add(word); err != nil {
				return format.AtLine(lines.Number, err)
			}
		}
	}
	if lines.Err == nil && done != count {
		return format.AtLine(lines.Number, fmt.Errorf("the variable ends after %d of the %d entries it declares", done, count))
	}
	return lines.Err
}
