package matfile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"strings"

	"github.com/flexquad/flexquad/internal/kernel/simd"
)

const (
	npyMagic     = "\x93NUMPY"
	maxNPYHeader = 1 << 16
)

func parseNPY(r io.Reader, s sink) error {
	header, err := readNPYHeader(r)
	if err != nil {
		return err
	}
	kind, sh, err := parseNPYHeader(header)
	if err != nil {
		return err
	}
	if err := s.begin(sh); err != nil {
		return err
	}
	total := int64(sh.rows) * int64(sh.cols)
	vals := make([]float64, min(total, 8192))
	raw := make([]byte, len(vals)*kind.size)
	for done := int64(0); done < total; done += int64(len(vals)) {
		vals = vals[:min(int64(len(vals)), total-done)]
		if n, err := io.ReadFull(r, raw[:len(vals)*kind.size]); err != nil {
			return cutOff(err, fmt.Sprintf("after %d of its %d numbers", done+int64(n/kind.size), total))
		}
		kind.decode(vals, raw)
		if k := simd.FirstNonFinite(vals); k >= 0 {
			at := done + int64(k)
			i, j := at/int64(sh.cols), at%int64(sh.cols)
			if sh.order == byColumn {
				i, j = at%int64(sh.rows), at/int64(sh.rows)
			}
			return fmt.Errorf("row %d, column %d: %v is not a finite number", i+1, j+1, vals[k])
		}
		if err := s.values(vals); err != nil {
			return err
		}
	}
	if _, err = io.ReadFull(r, raw[:1]); err == nil {
		return fmt.Errorf("the .npy file has more data than the %d numbers it declares", total)
	} else if !errors.Is(err, io.EOF) {
		return err
	}
	return nil
}

func cutOff(err error, where string) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return errors.New("the .npy file is cut off " + where)
	}
	return err
}

func readNPYHeader(r io.Reader) (string, error) {
	var fixed [12]byte // magic, version, and a length of 2 or 4 bytes
	if _, err := io.ReadFull(r, fixed[:10]); err != nil {
		return "", cutOff(err, "in its header")
	}
	if version := fixed[6]; version < 1 || version > 3 {
		return "", fmt.Errorf("the .npy format version is %d, want 1 to 3", version)
	} else if version > 1 {
		if _, err := io.ReadFull(r, fixed[10:]); err != nil {
			return "", cutOff(err, "in its header")
		}
	}
	length := binary.LittleEndian.Uint32(fixed[8:])
	if length > maxNPYHeader {
		return "", fmt.Errorf("the .npy header is too large: %d bytes, and the limit is %d", length, maxNPYHeader)
	}
	header := make([]byte, length)
	_, err := io.ReadFull(r, header)
	return string(header), cutOff(err, "in its header")
}

// The header is a Python dictionary with these three keys, in any order.
var (
	npyDescr = regexp.MustCompile(`['"]descr['"]\s*:\s*(?:['"]([^'"]*)['"]|\[)`)
	npyOrder = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	npyShape = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([^)]*)\)`)
)

func parseNPYHeader(header string) (dtype, shape, error) {
	descr, order, dims := npyDescr.FindStringSubmatch(header), npyOrder.FindStringSubmatch(header), npyShape.FindStringSubmatch(header)
	if descr == nil || order == nil || dims == nil {
		return dtype{}, shape{}, errors.New("the .npy header is malformed: it must give descr, fortran_order and shape")
	}
	kind, err := parseDtype(descr[1])
	if err != nil {
		return kind, shape{}, err
	}
	sizes := strings.Fields(strings.NewReplacer(",", " ", "L", "").Replace(dims[1]))
	if len(sizes) < 1 || len(sizes) > 2 {
		return kind, shape{}, fmt.Errorf("the array has %d dimensions, want 1 or 2", len(sizes))
	}
	extent := [2]int64{1, 1}
	for k, text := range sizes {
		var ok bool
		if extent[k], ok = scanCount([]byte(text)); !ok {
			return kind, shape{}, fmt.Errorf("the .npy shape has %.40q, which is not a size, or is too large", text)
		}
	}
	sh := shape{rows: int(extent[0]), cols: int(extent[1]), single: kind.class == 'f' && kind.size < 8}
	if order[1] == "True" {
		sh.order = byColumn
	}
	return kind, sh, checkDims(extent[0], extent[1])
}

// A dtype is a NumPy element type.
type dtype struct {
	class byte // f, i, u or b
	size  int
	big   bool
}

func parseDtype(descr string) (dtype, error) {
	switch name := strings.TrimLeft(descr, "<>|="); name {
	case "f2", "f4", "f8", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8", "b1":
		return dtype{name[0], int(name[1] - '0'), descr[0] == '>'}, nil
	case "c8", "c16", "c32":
		return dtype{}, errors.New("the array is complex; only real ones are supported")
	case "O":
		return dtype{}, errors.New("the array holds pickled Python objects; save a sparse matrix with scipy.io.mmwrite")
	case "":
		return dtype{}, errors.New("the array has a structured dtype; save a plain array of floats")
	}
	return dtype{}, fmt.Errorf("the array's dtype %.40q is not supported; save it with astype(float)", descr)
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
