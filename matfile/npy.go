package matfile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
)

const (
	npyMagic     = "\x93NUMPY"
	maxNPYHeader = 1 << 16
)

func parseNPY(r io.Reader, s sink) error {
	h, err := readNPYHeader(r)
	if err != nil {
		return err
	}
	if len(h.dims) < 1 || len(h.dims) > 2 {
		return fmt.Errorf("the array has %d dimensions, want 1 or 2", len(h.dims))
	}
	rows, cols := h.dims[0], append(h.dims, 1)[1]
	sh := shape{rows: int(rows), cols: int(cols), single: h.kind.single()}
	if h.byColumn {
		sh.order = byColumn
	}
	if err := checkDims(rows, cols); err != nil {
		return err
	}
	if err := h.kind.sendTable(r, sh, "the .npy file", s); err != nil {
		return err
	}
	return expectEnd(r, rows*cols)
}

// expectEnd is for after an array's numbers. Reaching the end also checks an archive's sum.
func expectEnd(r io.Reader, total int64) error {
	if _, err := io.ReadFull(r, make([]byte, 1)); err == nil {
		return fmt.Errorf("the .npy file has more data than the %d numbers it declares", total)
	} else if !errors.Is(err, io.EOF) {
		return err
	}
	return nil
}

func readNPYDictionary(r io.Reader) (string, error) {
	var fixed [12]byte // magic, version, and a length of 2 or 4 bytes
	if _, err := io.ReadFull(r, fixed[:10]); err != nil {
		return "", cutOff(err, "the .npy file", "in its header")
	}
	if version := fixed[6]; version < 1 || version > 3 {
		return "", fmt.Errorf("the .npy format version is %d, want 1 to 3", version)
	} else if version > 1 {
		if _, err := io.ReadFull(r, fixed[10:]); err != nil {
			return "", cutOff(err, "the .npy file", "in its header")
		}
	}
	length := binary.LittleEndian.Uint32(fixed[8:])
	if length > maxNPYHeader {
		return "", fmt.Errorf("the .npy header is too large: %d bytes, and the limit is %d", length, maxNPYHeader)
	}
	header := make([]byte, length)
	_, err := io.ReadFull(r, header)
	return string(header), cutOff(err, "the .npy file", "in its header")
}

// The header is a Python dictionary with these three keys, in any order.
var (
	npyDescr = regexp.MustCompile(`['"]descr['"]\s*:\s*(?:['"]([^'"]*)['"]|\[)`)
	npyOrder = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	npyShape = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([^)]*)\)`)
)

type npyHeader struct {
	kind     dtype
	dims     []int64
	byColumn bool
}

func readNPYHeader(r io.Reader) (h npyHeader, err error) {
	text, err := readNPYDictionary(r)
	if err != nil {
		return h, err
	}
	descr, order, dims := npyDescr.FindStringSubmatch(text), npyOrder.FindStringSubmatch(text), npyShape.FindStringSubmatch(text)
	if descr == nil || order == nil || dims == nil {
		return h, errors.New("the .npy header is malformed: it must give descr, fortran_order and shape")
	}
	if h.kind, err = parseDtype(descr[1]); err != nil {
		return h, err
	}
	for _, text := range strings.Fields(strings.NewReplacer(",", " ", "L", "").Replace(dims[1])) {
		size, ok := scanCount([]byte(text))
		if !ok || size < 0 {
			return h, fmt.Errorf("the .npy shape has %.40q, which is not a size, or is too large", text)
		}
		h.dims = append(h.dims, size)
	}
	h.byColumn = order[1] == "True"
	return h, nil
}

func parseDtype(descr string) (dtype, error) {
	switch name := strings.TrimLeft(descr, "<>|="); name {
	case "f2", "f4", "f8", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8", "b1":
		return dtype{name[0], int(name[1] - '0'), descr[0] == '>'}, nil
	case "c8", "c16", "c32":
		return dtype{}, errors.New("the array is complex; only real ones are supported")
	case "O":
		return dtype{}, errors.New("the array holds pickled Python objects; save a sparse matrix with scipy.sparse.save_npz or scipy.io.mmwrite")
	case "":
		return dtype{}, errors.New("the array has a structured dtype; save a plain array of floats")
	}
	return dtype{}, fmt.Errorf("the array's dtype %.40q is not supported; save it with astype(float)", descr)
}
