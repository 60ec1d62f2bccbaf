package scan

import (
	"math"
	"math/bits"
)

// exactPowersOfTen are those that a float64 holds exactly.
var exactPowersOfTen = [...]float64{
	1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11,
	1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22,
}

// powersOfFive are those under 2⁶³.
var powersOfFive = func() (powers [28]uint64) {
	powers[0] = 1
	for k := 1; k < len(powers); k++ {
		powers[k] = 5 * powers[k-1]
	}
	return powers
}()

// timesPowerOfTen returns mantissa·10^power, correctly rounded. It reports false if the
// power is too far from zero for its arithmetic. That leaves few numbers to package strconv,
// which would have to read their digits again.
func timesPowerOfTen(mantissa uint64, power int) (v float64, ok bool) {
	size := max(power, -power)
	switch bothExact := mantissa < 1<<53 && size < len(exactPowersOfTen); {
	case bothExact && power < 0: // One operation rounds correctly.
		return float64(int64(mantissa)) / exactPowersOfTen[size], true
	case bothExact:
		return float64(int64(mantissa)) * exactPowersOfTen[size], true
	case size >= len(powersOfFive) || mantissa == 0:
		return 0, false
	}

	// 10^power is 5^power·2^power. Integers give the leading 63 or 64 bits of the first part's result, and the rest.
	five := powersOfFive[size]
	mantissaShift, fiveShift := bits.LeadingZeros64(mantissa), bits.LeadingZeros64(five)
	mantissa <<= mantissaShift
	five <<= fiveShift
	var leading, rest uint64
	exponent := power - mantissaShift
	if power < 0 {
		leading, rest = bits.Div64(mantissa>>1, mantissa<<63, five)
		exponent += fiveShift - 63
	} else {
		leading, rest = bits.Mul64(mantissa, five)
		exponent += 64 - fiveShift
	}

	// A last bit of 1 stands for all that is cut off, so the conversion rounds as if it saw that.
	halved := leading>>1 | leading&1 | min(rest, 1)
	const bias, fractionBits = 1023, 52
	return float64(int64(halved)) * math.Float64frombits(uint64(exponent+1+bias)<<fractionBits), true
}
