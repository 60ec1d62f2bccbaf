package mem

import (
	"math"
	"sync"
)

// Available returns the memory that the process can have: the least of the
// machine's, its control group's and its resource limits. It does not depend on
// what is free, so a run repeats. Where it cannot be told, it is 16 GiB.
var Available = sync.OnceValue(func() int64 {
	if bytes := available(); bytes > 0 {
		return min(bytes, math.MaxInt)
	}
	return min(16<<30, math.MaxInt)
})

// DefaultLimit is what one call may allocate if its caller sets no limit. The
// other half is for the matrix and the rest of the program.
func DefaultLimit() int64 { return Available() / 2 }
