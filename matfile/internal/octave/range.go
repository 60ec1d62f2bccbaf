package octave

import (
	"fmt"
	"math"

	"github.com/flexquad/flexquad/matfile/internal/format"
	"github.com/flexquad/flexquad/matfile/internal/scan"
)

// A sequence is Octave's range base:increment:limit. If the increment is zero, as older
// versions store ones(1, n), the limit is the length.
type sequence struct{ base, limit, increment float64 }

// parseRange returns an empty range if text is not one.
func parseRange(text string) (r sequence) {
	if _, err := fmt.Sscan(text, &r.base, &r.limit, &r.increment); err != nil {
		return sequence{}
	}
	return r
}

// length counts the elements. The last may pass the limit by rounding, as in 100:0.1:100.3.
func (r sequence) length() int64 {
	const rounding, tooLong = 3 * 0x1p-52, 1 << 60
	count := r.limit
	if r.increment != 0 {
		steps := math.Round((r.limit - r.base) / r.increment)
		overshoot := (r.unclamped(steps) - r.limit) * math.Copysign(1, r.increment)
		count = steps + 1
		if overshoot > rounding*max(math.Abs(r.limit-r.base), math.Abs(r.limit)) {
			count--
		}
	}
	if count >= 1 { // false for NaN
		return int64(min(count, tooLong))
	}
	return 0
}

// unclamped returns element k. The conversion keeps the product from being fused with the sum.
func (r sequence) unclamped(k float64) float64 { return r.base + float64(k*r.increment) }

// at returns element k, which never lies beyond the limit.
func (r sequence) at(k int) float64 {
	v := r.unclamped(float64(k))
	switch {
	case r.increment > 0:
		return min(v, r.limit)
	case r.increment < 0:
		return max(v, r.limit)
	}
	return v
}

func sendRange(lines *scan.Lines, shape format.Shape, s format.Sink) error {
	if err := s.Begin(shape); err != nil {
		return err
	}
	return readGroups(lines, false, 1, 3, func(group []float64) error {
		r := sequence{base: group[0], limit: group[1], increment: group[2]}
		for k := range shape.Cols {
			if err := s.Values([]float64{r.at(k)}); err != nil {
				return err
			}
		}
		return nil
	})
}
