package scan

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"unsafe"
)

const (
	uint64Digits = 19   // any number with so many digits fits a uint64
	int64Digits  = 18   // and with so many, an int64
	lowerCase    = 0x20 // the bit that makes an ASCII letter lower case
)

// A Spelling says how a number was written.
type Spelling struct {
	Mark    byte // the decimal mark, or zero if there is none
	Whole   bool // it is nothing but a sign and digits
	Grouped bool // the mark could as well separate thousands, as in 1,234
}

// Number reads a finite decimal number, correctly rounded. The decimal mark may be a
// point or a comma, and the exponent may have Fortran's D in place of E.
func Number(b []byte) (v float64, how Spelling, ok bool) {
	i, negative := 0, false
	if len(b) > 0 && (b[0] == '-' || b[0] == '+') {
		i, negative = 1, b[0] == '-'
	}
	first := i
	mantissa, before := appendDigits(0, b[i:]) // it is meaningless beyond uint64Digits
	i += before
	after := 0 // the digits after the mark
	if i < len(b) && (b[i] == '.' || b[i] == ',') {
		how.Mark = b[i]
		mantissa, after = appendManyDigits(mantissa, b[i+1:])
		i += 1 + after
	}
	if before+after == 0 {
		return 0, how, false
	}

	exponent, letter := 0, byte(0)
	if i < len(b) {
		letter = b[i] | lowerCase
		if letter != 'e' && letter != 'd' {
			return 0, how, false
		}
		if exponent, ok = readExponent(b[i+1:]); !ok {
			return 0, how, false
		}
	} else {
		how.Whole = how.Mark == 0
		how.Grouped = after == 3 && before >= 1 && before <= 3 && b[first] != '0'
	}

	v, ok = timesPowerOfTen(mantissa, exponent-after)
	if ok && fitsUint64(b[first:], before+after) {
		if negative {
			v = -v
		}
		return v, how, true
	}
	if how.Mark == ',' || letter == 'd' {
		v, ok = parseRespelled(b)
		return v, how, ok
	}
	v, err := strconv.ParseFloat(unsafe.String(&b[0], len(b)), 64) // it keeps no reference to the string
	return v, how, err == nil
}

// appendDigits returns n with the digits at the start of b written after it, and their count.
func appendDigits(n uint64, b []byte) (uint64, int) {
	for k, c := range b {
		digit := c - '0'
		if digit > 9 {
			return n, k
		}
		n = n*10 + uint64(digit)
	}
	return n, len(b)
}

// appendManyDigits is appendDigits for a long run of them. It takes eight at a time, in the bytes of a word.
func appendManyDigits(n uint64, b []byte) (uint64, int) {
	const zeros, sixes, highNibbles = 0x3030303030303030, 0x0606060606060606, 0xf0f0f0f0f0f0f0f0
	done := 0
	for ; done+8 <= len(b); done += 8 {
		digits := binary.LittleEndian.Uint64(b[done:]) ^ zeros
		if (digits|(digits+sixes))&highNibbles != 0 {
			break
		}
		pairs := (digits*10 + digits>>8) & 0x00ff00ff00ff00ff
		fours := (pairs*100 + pairs>>16) & 0x0000ffff0000ffff
		n = n*1e8 + uint64(uint32(fours*10_000+fours>>32))
	}
	n, rest := appendDigits(n, b[done:])
	return n, done + rest
}

// fitsUint64 reports whether the mantissa at the start of b, which has so many digits, has few enough after its leading zeros.
func fitsUint64(b []byte, digits int) bool {
	for _, c := range b {
		if digits <= uint64Digits || (IsDigit(c) && c != '0') {
			break
		}
		if c == '0' {
			digits--
		}
	}
	return digits <= uint64Digits
}

// LeadingCount reads the first word of text if that is plain digits, as nearly every index
// is, and returns the words after it. It is Word and Count in one pass.
func LeadingCount(text []byte) (n int64, rest []byte, ok bool) {
	value, digits := appendDigits(0, text)
	rest = text[digits:]
	if digits == 0 || digits > int64Digits || len(rest) > 0 && !IsBlank(rest[0]) {
		return 0, nil, false
	}
	for len(rest) > 0 && IsBlank(rest[0]) {
		rest = rest[1:]
	}
	return int64(value), rest, true
}

// parseRespelled reads a well-formed number that has a decimal comma or a D.
func parseRespelled(b []byte) (float64, bool) {
	var onStack [48]byte
	plain := append(onStack[:0], b...)
	for k, c := range plain {
		switch c {
		case ',':
			plain[k] = '.'
		case 'd', 'D':
			plain[k] = 'e'
		}
	}
	v, err := strconv.ParseFloat(string(plain), 64)
	return v, err == nil
}

// readExponent reads a signed whole number. It clamps a huge one.
func readExponent(b []byte) (exponent int, ok bool) {
	const huge = 1e8
	sign := 1
	if len(b) > 0 && (b[0] == '-' || b[0] == '+') {
		if b[0] == '-' {
			sign = -1
		}
		b = b[1:]
	}
	for _, c := range b {
		if !IsDigit(c) {
			return 0, false
		}
		exponent = min(exponent*10+int(c-'0'), huge)
	}
	return sign * exponent, len(b) > 0
}

// Count reads a whole number, also in the form 1e+05 that R writes.
func Count(b []byte) (int64, bool) {
	n, digits := appendDigits(0, b)
	if digits < len(b) || digits > int64Digits {
		return countFromFloat(b)
	}
	return int64(n), digits > 0
}

func countFromFloat(b []byte) (int64, bool) {
	v, how, ok := Number(b)
	inRange := v > -1<<62 && v < 1<<62
	if !ok || how.Mark == ',' || how.Grouped || !inRange {
		return 0, false
	}
	return int64(v), float64(int64(v)) == v
}

// Infinity reads Inf or Infinity, in any case and with any sign.
func Infinity(b []byte) (float64, bool) {
	v, err := strconv.ParseFloat(string(b), 64)
	return v, err == nil && math.IsInf(v, 0)
}

// LastValue reads a number with a decimal point, which only a comment may follow.
func LastValue(text []byte, allowsInfinity bool) (float64, error) {
	v, how, ok := Number(text)
	if ok && how.Mark != ',' {
		return v, nil
	}
	word, rest := Word(text)
	v, how, ok = Number(word)
	if !ok && allowsInfinity {
		v, ok = Infinity(word)
	}
	switch {
	case len(word) == 0:
		return 0, errors.New("the entry has no value")
	case !ok:
		return 0, NotNumber(word)
	case how.Mark == ',':
		return 0, fmt.Errorf("%.40q has a comma; Matrix Market takes blanks between numbers, and decimal points", word)
	case IsData(rest):
		return 0, fmt.Errorf("%.40q follows the value; want one entry a line", rest)
	}
	return v, nil
}

// IsMissing reports whether b is one of the ways to write a missing or infinite number.
func IsMissing(b []byte) bool {
	const longest = 12
	if len(b) > longest {
		return false
	}
	text := strings.ToLower(strings.TrimLeft(string(b), "+-"))
	switch text {
	case "nan", "na", "n/a", "<na>", "inf", "infinity", "null", "none":
		return true
	}
	return strings.HasPrefix(text, "#") && !IsComment(b)
}

// NotNumber says what is wrong with b, which Number has refused.
func NotNumber(b []byte) error {
	const separators = "' \u00a0\u202f" // of thousands, besides the point and the comma
	shown := string(b[:min(len(b), 40)])
	looksNumeric := len(bytes.Trim(b, "0123456789+-.,eEdD"+separators)) == 0 && bytes.ContainsAny(b, "0123456789")
	marks := bytes.Count(b, []byte(".")) + bytes.Count(b, []byte(","))
	_, parseErr := strconv.ParseFloat(string(b), 64)
	switch {
	case looksNumeric && errors.Is(parseErr, strconv.ErrRange):
		return fmt.Errorf("%q is too large to be a finite number", shown)
	case IsMissing(b):
		return fmt.Errorf("%q is not a finite number", shown)
	case looksNumeric && (marks > 1 || bytes.ContainsAny(b, separators)):
		return fmt.Errorf("%q is not a plain number; save the file without thousands separators", shown)
	}
	return fmt.Errorf("%q is not a number", shown)
}
