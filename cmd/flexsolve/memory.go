package main

import (
	"cmp"
	"fmt"
	"math"

	"github.com/flexquad/flexquad/internal/base/units"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/matfile"
)

// defaultMaxMem is the limit on one file, or on the directions, if -maxmem sets none.
const defaultMaxMem = 16 << 30

// usable is what the run may hold in all. The rest is for the garbage collector to work in.
func usable() float64 { return 0.75 * float64(mem.Available()) }

// held returns the bytes of a system as far as it has been read, with the iterates
// and all that is reported of each.
func (s *system) held() (bytes float64) {
	const eachReport = 700
	if s.a == nil {
		return 0
	}
	n := float64(s.a.Dim())
	if bytes = 12*float64(s.a.Entries()) + 8*n; entries.Dense(s.a) != nil {
		bytes = 8 * float64(s.a.Entries())
	}
	return bytes + float64(len(s.bs))*(16*n+eachReport) + float64(len(s.modes))*16*n
}

// fileLimit returns what the next file may need.
func (c *command) fileLimit(sys *system) int64 {
	return max(1, min(cmp.Or(c.maxMem, defaultMaxMem), int64(usable()-sys.held())))
}

// setupLimit returns what the preconditioner and the workspace may need.
func (c *command) setupLimit(sys *system) int64 {
	return max(1, min(cmp.Or(c.maxMem, math.MaxInt64), int64(0.75*(usable()-sys.held()))))
}

// checkWorkspace refuses directions whose vectors alone would pass -maxmem, and a
// run that the process cannot hold however lean it is.
func (c *command) checkWorkspace(sys *system) error {
	n := float64(sys.a.Dim())
	directions := 8 * n * min(float64(c.method.columns), n) * (2*c.method.ell + 2)
	if limit := float64(cmp.Or(c.maxMem, defaultMaxMem)); directions > limit {
		return fmt.Errorf("%w: the method's directions need %s, and the limit is %s", matfile.ErrTooLarge, units.Bytes(directions), units.Bytes(limit))
	}
	need := sys.held() + 8*12*n
	if !c.automatic() { // which would make do with less
		matrix := (&system{a: sys.a}).held()
		need += (directions + 8*4*n) * float64(min(len(sys.bs), 16))
		if c.precond == "ic" || c.precond == "ssor" || entries.Dense(sys.a) != nil && c.method.name == "" {
			need += 1.5 * matrix
		}
	}
	if need > usable() {
		return fmt.Errorf("%w: solving for %d right-hand sides needs %s", matfile.ErrTooLarge, len(sys.bs), units.Bytes(need))
	}
	return nil
}

// adviseOnMemory says which limit it was.
func (c *command) adviseOnMemory() string {
	if limit := cmp.Or(c.maxMem, defaultMaxMem); float64(limit) < usable()/2 || c.maxMem == 0 && float64(limit) < usable() {
		return "; if the machine has the memory, raise -maxmem"
	}
	return fmt.Sprintf("; this process can have %s in all, whatever -maxmem says", units.Bytes(float64(mem.Available())))
}
