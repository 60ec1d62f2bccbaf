package format

import (
	"fmt"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/base/units"
)

// A Budget is the number of bytes that reading may still take.
type Budget int64

// Afford returns an error that names what needs the bytes, if they are too many.
// They are a float64 because the product of a header's sizes may overflow an integer.
func (b Budget) Afford(bytes float64, what string) error {
	if limit := float64(b); bytes > limit {
		return fmt.Errorf("%w: %s needs %s, and the limit is %s", fault.ErrTooLarge, what, units.Bytes(bytes), units.Bytes(limit))
	}
	return nil
}

// Less returns what is left once so many bytes are held.
func (b Budget) Less(bytes int64) Budget { return max(1, b-Budget(bytes)) }

// TrustedShare is the inverse of the share of an array that a file must deliver, before memory
// is taken for all that it declares.
const TrustedShare = 16
