// Package units reads and writes amounts of memory and time.
package units

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// prefixes are the letters for 1024, 1024², and so on.
const prefixes = "KMGTPE"

// Bytes writes bytes with a binary prefix, as in "1.5 GiB".
func Bytes(bytes float64) string {
	unit := "B"
	for i := 0; bytes >= 1024 && i < len(prefixes); i++ {
		bytes /= 1024
		unit = prefixes[i:i+1] + "iB"
	}
	return fmt.Sprintf("%.4g %s", bytes, unit)
}

// ParseBytes reads a size such as "500M", "64GB" or "1.5 GiB". Prefixes are binary.
func ParseBytes(text string) (int64, error) {
	text = strings.ToUpper(text)
	text = strings.TrimSuffix(text, "B")
	text = strings.TrimSuffix(text, "I")
	scale := 1.0
	for i, prefix := range prefixes {
		if number, ok := strings.CutSuffix(text, string(prefix)); ok {
			text = number
			scale = float64(int64(1024) << (10 * i))
			break
		}
	}
	v, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	v *= scale
	inRange := v >= 1 && v < 1<<63
	if err != nil || !inRange {
		return 0, errors.New("want a size such as 500M or 64G")
	}
	return int64(v), nil
}

// Seconds writes a time to three digits, as in "41.5 µs".
func Seconds(t float64) string {
	// These are the least numbers that round to 1.00 and to 100.
	const roundsToOne, roundsToHundred = 0.9995, 99.95
	unit := "s"
	for _, smaller := range []string{"ms", "µs", "ns"} {
		if t > 0 && t < roundsToOne {
			t *= 1000
			unit = smaller
		}
	}
	if t >= roundsToHundred {
		return fmt.Sprintf("%.0f %s", t, unit)
	}
	return fmt.Sprintf("%#.3g %s", t, unit)
}

// Roughly writes a count with two significant digits.
func Roughly(v float64) string {
	unit := math.Pow(10, max(math.Floor(math.Log10(max(v, 1)))-1, 0))
	return strconv.FormatFloat(max(math.Round(v/unit)*unit, 1), 'f', 0, 64)
}
