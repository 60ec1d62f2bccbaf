// Package dtype decodes the arrays of numbers in the binary formats. Every type
// becomes float64.
package dtype

import (
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/matfile/internal/format"
)

// A Class is a kind of number, named by NumPy's letter for it.
type Class byte

// The classes.
const (
	Float    Class = 'f'
	Signed   Class = 'i'
	Unsigned Class = 'u'
	Bool     Class = 'b'
)

// A Type is the way that a file stores a number.
type Type struct {
	Class     Class
	Size      int // in bytes
	BigEndian bool
}

// Single reports whether t is a float of less than double precision.
func (t Type) Single() bool { return t.Class == Float && t.Size < 8 }

// SendDense reads a dense array of the given shape, and sends it to s. file names the
// file in a message.
func (t Type) SendDense(r io.Reader, shape format.Shape, file string, s format.Sink) error {
	if err := s.Begin(shape); err != nil {
		return err
	}
	rows, cols := int64(shape.Rows), int64(shape.Cols)
	return t.stream(r, rows*cols, file, func(vals []float64, before int64) error {
		k := simd.FirstNonFinite(vals)
		if k >= 0 {
			k = slices.IndexFunc(vals, func(v float64) bool { return !format.Allows(s, v) })
		}
		if k < 0 {
			return s.Values(vals)
		}
		at := before + int64(k)
		i, j := at/cols, at%cols
		if shape.Order == format.ByColumn {
			i, j = at%rows, at/rows
		}
		return fmt.Errorf("row %d, column %d: %v is not a finite number", i+1, j+1, vals[k])
	})
}

// PeakBytes is the memory that [Type.ReadAll] may need for each number. That allows
// for the slice's earlier sizes, and for a copy that the caller makes in another order.
const PeakBytes = 24

// ReadAll reads count numbers. Its memory follows the data that arrives, and not count.
func (t Type) ReadAll(r io.Reader, count int64, file string) (all []float64, err error) {
	err = t.stream(r, count, file, func(vals []float64, _ int64) error {
		if need := int64(len(all) + len(vals)); need > int64(cap(all)) {
			size := count // in few steps, since each leaves garbage
			for size/format.TrustedShare >= need {
				size /= format.TrustedShare
			}
			all = append(make([]float64, 0, size), all...)
		}
		all = append(all, vals...)
		return nil
	})
	return all, err
}

// ReadWithin is ReadAll for one of the arrays of a sparse matrix. It takes the array's
// size from the budget.
func (t Type) ReadWithin(r io.Reader, count int64, budget *format.Budget) ([]float64, error) {
	if err := budget.Afford(PeakBytes*float64(count), "an array of the sparse matrix"); err != nil {
		return nil, err
	}
	*budget = budget.Less(8 * count)
	return t.ReadAll(r, count, "the file")
}

// stream reads total numbers. It passes them to take in portions, each with the count of
// the numbers before it.
func (t Type) stream(r io.Reader, total int64, file string, take func(vals []float64, before int64) error) error {
	const portion = 8192
	vals := make([]float64, min(total, portion))
	raw := make([]byte, len(vals)*t.Size)
	for done := int64(0); done < total; done += int64(len(vals)) {
		vals = vals[:min(int64(len(vals)), total-done)]
		if n, err := io.ReadFull(r, raw[:len(vals)*t.Size]); err != nil {
			return format.CutOff(err, file, fmt.Sprintf("after %d of its %d numbers", done+int64(n/t.Size), total))
		}
		t.Decode(vals, raw)
		if err := take(vals, done); err != nil {
			return err
		}
	}
	return nil
}

// Decode fills vals from the bytes in raw.
func (t Type) Decode(vals []float64, raw []byte) {
	if t == (Type{Class: Float, Size: 8}) { // by far the most common
		for k := range vals {
			vals[k] = math.Float64frombits(binary.LittleEndian.Uint64(raw[8*k:]))
		}
		return
	}
	for k := range vals {
		var bits uint64
		for place, c := range raw[k*t.Size:][:t.Size] {
			if t.BigEndian {
				place = t.Size - 1 - place
			}
			bits |= uint64(c) << (8 * place)
		}
		vals[k] = t.value(bits)
	}
}

func (t Type) value(bits uint64) float64 {
	switch {
	case t.Class == Signed:
		unused := 64 - 8*t.Size // shifting up and down again extends the sign
		return float64(int64(bits<<unused) >> unused)
	case t.Class != Float:
		return float64(bits)
	case t.Size == 8:
		return math.Float64frombits(bits)
	case t.Size == 4:
		return float64(math.Float32frombits(uint32(bits)))
	}
	return halfValue(bits)
}

// halfValue decodes IEEE 754 half precision.
func halfValue(bits uint64) float64 {
	const fractionBits, maxExponent, bias = 10, 31, 15
	sign := 1 - 2*float64(bits>>15)
	exponent := int(bits >> fractionBits & maxExponent)
	fraction := float64(bits & (1<<fractionBits - 1))
	switch exponent {
	case 0: // subnormal
		return sign * math.Ldexp(fraction, 1-bias-fractionBits)
	case maxExponent:
		if fraction == 0 {
			return math.Inf(int(sign))
		}
		return math.NaN()
	}
	return sign * math.Ldexp(1<<fractionBits+fraction, exponent-bias-fractionBits)
}
