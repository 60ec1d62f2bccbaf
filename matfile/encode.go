package matfile

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/flexquad/flexquad/internal/matrix/spmv"
	"github.com/flexquad/flexquad/internal/matrix/symcheck"
)

// An encoder writes the formats, and keeps its first error.
type encoder struct {
	out *bufio.Writer
	err error
}

func (e *encoder) put(b []byte) {
	if e.err == nil {
		_, e.err = e.out.Write(b)
	}
}

// table writes every entry, or in Matrix Market one triangle if it is symmetric.
func (e *encoder) table(f Format, rows, cols int, symmetric bool, entry func(i, j int) float64) {
	at := func(i, j int) float64 {
		v := entry(i, j)
		if !symcheck.Finite(v) && e.err == nil {
			e.err = symcheck.NonFinite(i+1, j+1, v)
		}
		return v
	}
	switch f {
	case MatrixMarket:
		e.array(rows, cols, symmetric, at)
		return
	case NPY:
		shape := fmt.Sprintf("(%d, %d)", rows, cols)
		if cols == 1 && !symmetric {
			shape = fmt.Sprintf("(%d,)", rows)
		}
		e.npyHeader(shape)
	}
	for i := 0; i < rows && e.err == nil; i++ {
		for j := range cols {
			b := e.out.AvailableBuffer()
			switch v := at(i, j); {
			case f == NPY:
				e.put(binary.LittleEndian.AppendUint64(b, math.Float64bits(v)))
			case j == cols-1:
				e.put(append(appendNumber(b, v), '\n'))
			case f == CSV:
				e.put(append(appendNumber(b, v), ','))
			default:
				e.put(append(appendNumber(b, v), '\t'))
			}
		}
	}
}

// appendNumber writes the shortest text that reads back as v. It always has a
// point, so that no reader can take a row or column for labels,
// or 6,5 for one number.
func appendNumber(b []byte, v float64) []byte {
	start := len(b)
	if b = strconv.AppendFloat(b, v, 'g', -1, 64); bytes.IndexByte(b[start:], '.') >= 0 {
		return b
	}
	if k := bytes.IndexByte(b[start:], 'e'); k >= 0 {
		return slices.Insert(b, start+k, '.', '0')
	}
	return append(b, ".0"...)
}

func (e *encoder) array(rows, cols int, symmetric bool, at func(i, j int) float64) {
	symmetry := "general"
	if symmetric {
		symmetry = "symmetric"
	}
	e.put(fmt.Appendf(nil, "%%%%MatrixMarket matrix array real %s\n%d %d\n", symmetry, rows, cols))
	for j := 0; j < cols && e.err == nil; j++ {
		for i := range rows {
			if i >= j || !symmetric {
				e.put(append(appendNumber(e.out.AvailableBuffer(), at(i, j)), '\n'))
			}
		}
	}
}

func (e *encoder) coordinate(a *spmv.Matrix) {
	n, count := a.Rows(), 0
	var row []spmv.Entry
	eachLower := func(f func(i, j int, v float64)) {
		for j := range n {
			row = a.AppendRow(row[:0], j)
			for _, entry := range row {
				if int(entry.Col) >= j {
					f(int(entry.Col), j, entry.Val)
				}
			}
		}
	}
	eachLower(func(int, int, float64) { count++ })
	e.put(fmt.Appendf(nil, "%%%%MatrixMarket matrix coordinate real symmetric\n%d %d %d\n", n, n, count))
	eachLower(func(i, j int, v float64) {
		b := append(strconv.AppendInt(e.out.AvailableBuffer(), int64(i+1), 10), ' ')
		b = append(strconv.AppendInt(b, int64(j+1), 10), ' ')
		e.put(append(appendNumber(b, v), '\n'))
	})
}

// npyHeader writes a version 1.0 header, padded so that the data starts at a multiple of 64.
func (e *encoder) npyHeader(shape string) {
	const fixed = len(npyMagic) + 4
	header := "{'descr': '<f8', 'fortran_order': False, 'shape': " + shape + ", }"
	header += strings.Repeat(" ", -(fixed+len(header)+1)&63) + "\n"
	e.put(append(binary.LittleEndian.AppendUint16([]byte(npyMagic+"\x01\x00"), uint16(len(header))), header...))
}
