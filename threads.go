package flexquad

import (
	"fmt"
	"math"

	"github.com/flexquad/flexquad/internal/kernel/par"
)

// SetMaxThreads limits the threads that work on any one call into the library, in the whole process, and returns
// the previous limit. Zero, the default, means GOMAXPROCS. With 1, every call stays on its caller's goroutine.
// The limit changes no result, and may be set while solves run. A negative n panics.
func SetMaxThreads(n int) (previous int) {
	if n < 0 {
		panic(fmt.Sprintf("flexquad: SetMaxThreads is given %d, which is negative", n))
	}
	return int(par.SetLimit(int32(min(n, math.MaxInt32))))
}
