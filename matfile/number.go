package matfile

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unsafe"
)

var powersOfTen = [...]float64{
	1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11,
	1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22,
}

// A spelling is what is worth knowing about how a number was written.
type spelling struct {
	mark    byte // the decimal mark, or zero
	whole   bool // nothing but a sign and digits
	grouped bool // the mark could as well separate thousands, as in 1,234
}

// scanNumber reads a finite decimal number, correctly rounded. The decimal mark
// may be a point or a comma, and the exponent may be Fortran's D.
func scanNumber(b []byte) (v float64, how spelling, ok bool) {
	i, negative := 0, false
	if len(b) > 0 && (b[0] == '-' || b[0] == '+') {
		i, negative = 1, b[0] == '-'
	}
	first := i
	var mantissa uint64 // meaningless past 19 digits
	for ; i < len(b) && b[i]-'0' <= 9; i++ {
		mantissa = mantissa*10 + uint64(b[i]-'0')
	}
	before, after := i-first, 0
	if i < len(b) && (b[i] == '.' || b[i] == ',') {
		how.mark = b[i]
		for i++; i < len(b) && b[i]-'0' <= 9; i++ {
			mantissa = mantissa*10 + uint64(b[i]-'0')
			after++
		}
	}
	if before+after == 0 {
		return 0, how, false
	}
	exponent, letter := 0, i
	if i < len(b) {
		if c := b[i] | 0x20; c != 'e' && c != 'd' {
			return 0, how, false
		}
		if exponent, ok = scanExponent(b[i+1:]); !ok {
			return 0, how, false
		}
	} else {
		how.whole = how.mark == 0
		how.grouped = after == 3 && before >= 1 && before <= 3 && b[first] != '0'
	}

	// Both factors are exact here, so their product is rounded just once.
	if power := exponent - after; before+after <= 19 && mantissa < 1<<53 && max(power, -power) < len(powersOfTen) {
		if v = float64(mantissa); power < 0 {
			v /= powersOfTen[-power]
		} else {
			v *= powersOfTen[power]
		}
		if negative {
			v = -v
		}
		return v, how, true
	}
	if how.mark == ',' || letter < len(b) && b[letter]|0x20 == 'd' {
		var buf [48]byte
		plain := append(buf[:0], b...)
		if how.mark != 0 {
			plain[first+before] = '.'
		}
		if letter < len(b) {
			plain[letter] = 'e'
		}
		v, err := strconv.ParseFloat(string(plain), 64)
		return v, how, err == nil
	}
	v, err := strconv.ParseFloat(unsafe.String(&b[0], len(b)), 64) // which keeps no reference
	return v, how, err == nil
}

func scanExponent(b []byte) (exponent int, ok bool) {
	sign := 1
	if len(b) > 0 && (b[0] == '-' || b[0] == '+') {
		if b[0] == '-' {
			sign = -1
		}
		b = b[1:]
	}
	for _, c := range b {
		if c-'0' > 9 {
			return 0, false
		}
		exponent = min(exponent*10+int(c-'0'), 1e8)
	}
	return sign * exponent, len(b) > 0
}

// scanCount reads a whole number, also in the form 1e+05 that R writes.
func scanCount(b []byte) (int64, bool) {
	var n int64
	for _, c := range b {
		if c-'0' > 9 || len(b) > 18 {
			v, how, ok := scanNumber(b)
			if !ok || how.mark == ',' || how.grouped || !(v > -1<<62 && v < 1<<62) {
				return 0, false
			}
			return int64(v), float64(int64(v)) == v
		}
		n = n*10 + int64(c-'0')
	}
	return n, len(b) > 0
}

// isMissing reports whether b is one of the ways to write a number that is not there.
func isMissing(b []byte) bool {
	if len(b) > 12 {
		return false
	}
	switch text := strings.ToLower(strings.TrimLeft(string(b), "+-")); text {
	case "nan", "na", "n/a", "<na>", "inf", "infinity", "null", "none":
		return true
	default:
		return strings.HasPrefix(text, "#") && !isComment(b)
	}
}

// notNumber says what is wrong with b, which scanNumber refused.
func notNumber(b []byte) error {
	digits := len(bytes.Trim(b, "0123456789+-.,'eEdD \u00a0\u202f")) == 0 && bytes.ContainsAny(b, "0123456789")
	shown := string(b[:min(len(b), 40)])
	if _, err := strconv.ParseFloat(string(b), 64); digits && errors.Is(err, strconv.ErrRange) {
		return fmt.Errorf("%q is too large to be a finite number", shown)
	}
	switch {
	case isMissing(b):
		return fmt.Errorf("%q is not a finite number", shown)
	case digits && (bytes.Count(b, []byte("."))+bytes.Count(b, []byte(",")) > 1 || bytes.ContainsAny(b, "' \u00a0\u202f")):
		return fmt.Errorf("%q is not a plain number; save the file without thousands separators", shown)
	}
	return fmt.Errorf("%q is not a number", shown)
}
