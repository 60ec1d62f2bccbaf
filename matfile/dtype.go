package matfile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/flexquad/flexquad/internal/kernel/simd"
)

// A dtype is the way that a binary format stores a number, in NumPy's terms.
type dtype struct {
	class byte // f, i, u or b
	size  int
	big   bool
}

func (d dtype) single() bool { return d.class == 'f' && d.size < 8 }

// stream reads so many numbers, and passes them on in portions, with the count before each.
func (d dtype) stream(r io.Reader, total int64, file string, take func(vals []float64, before int64) error) error {
	vals := make([]float64, min(total, 8192))
	raw := make([]byte, len(vals)*d.size)
	for done := int64(0); done < total; done += int64(len(vals)) {
		vals = vals[:min(int64(len(vals)), total-done)]
		if n, err := io.ReadFull(r, raw[:len(vals)*d.size]); err != nil {
			return cutOff(err, file, fmt.Sprintf("after %d of its %d numbers", done+int64(n/d.size), total))
		}
		d.decode(vals, raw)
		if err := take(vals, done); err != nil {
			return err
		}
	}
	return nil
}

// sendTable sends a dense array of the given shape to s.
func (d dtype) sendTable(r io.Reader, sh shape, file string, s sink) error {
	if err := s.begin(sh); err != nil {
		return err
	}
	return d.stream(r, int64(sh.rows)*int64(sh.cols), file, func(vals []float64, before int64) error {
		k := simd.FirstNonFinite(vals)
		if k < 0 {
			return s.values(vals)
		}
		at := before + int64(k)
		i, j := at/int64(sh.cols), at%int64(sh.cols)
		if sh.order == byColumn {
			i, j = at%int64(sh.rows), at/int64(sh.rows)
		}
		return fmt.Errorf("row %d, column %d: %v is not a finite number", i+1, j+1, vals[k])
	})
}

func cutOff(err error, file, where string) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return errors.New(file + " is cut off " + where)
	}
	return err
}
func (d dtype) decode(vals []float64, raw []byte) {
	if d == (dtype{'f', 8, false}) {
		for k := range vals {
			vals[k] = math.Float64frombits(binary.LittleEndian.Uint64(raw[8*k:]))
		}
		return
	}
	for k := range vals {
		var bits uint64
		for i, c := range raw[k*d.size:][:d.size] {
			if d.big {
				i = d.size - 1 - i
			}
			bits |= uint64(c) << (8 * i)
		}
		vals[k] = d.value(bits)
	}
}

func (d dtype) value(bits uint64) float64 {
	switch unused := 64 - 8*d.size; {
	case d.class == 'i':
		return float64(int64(bits<<unused) >> unused)
	case d.class != 'f':
		return float64(bits)
	case d.size == 8:
		return math.Float64frombits(bits)
	case d.size == 4:
		return float64(math.Float32frombits(uint32(bits)))
	}
	sign, exponent, fraction := 1-2*float64(bits>>15), int(bits>>10&31), float64(bits&1023)
	switch exponent {
	case 0:
		return sign * math.Ldexp(fraction, -24)
	case 31:
		return math.NaN()
	}
	return sign * math.Ldexp(1024+fraction, exponent-25)
}
