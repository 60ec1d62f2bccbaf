package mem

import (
	"os"
	"runtime/debug"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"unsafe"
)

const (
	hugePage       = 2 << 20  // bytes
	minAdviseBytes = 16 << 10 // a smaller array is not worth a system call
)

// hugeAllowed is false if the program has told the runtime to do without huge pages.
var hugeAllowed = sync.OnceValue(func() bool {
	settings := os.Getenv("GODEBUG")
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, s := range info.Settings {
			if s.Key == "DefaultGODEBUG" {
				settings = s.Value + "," + settings
			}
		}
	}
	return !disablesHuge(settings)
})

// disablesHuge reads a list of GODEBUG settings, of which the last counts.
func disablesHuge(settings string) (disabled bool) {
	for setting := range strings.SplitSeq(settings, ",") {
		if value, ok := strings.CutPrefix(setting, "disablethp="); ok {
			disabled = value != "0"
		}
	}
	return disabled
}

var (
	requested   atomic.Int64   // bytes so far; a process that needs few is better off with small pages
	lastAdvised atomic.Uintptr // the huge page in which the latest advice ended
)

// AdviseHuge asks for huge pages under all of buf. They spare a streaming kernel
// its TLB misses, and a first solve most of its page faults, which in a virtual
// machine can cost more than its arithmetic. The advice reaches past buf, to the end
// of the two pages by which Go's heap grows: the next arrays will fill them.
func AdviseHuge[T any](buf []T) {
	var element T
	adviseHuge(uintptr(unsafe.Pointer(unsafe.SliceData(buf))), int64(len(buf))*int64(unsafe.Sizeof(element)))
}

func adviseHuge(start uintptr, bytes int64) {
	if bytes < minAdviseBytes {
		return
	}
	if requested.Add(bytes) < hugePage/2 || !hugeAllowed() {
		return
	}
	// Pages are counted by number. Setting the lowest bit gives the second page of a pair.
	first := start / hugePage
	last := (start+uintptr(bytes)-1)/hugePage | 1
	endsAsBefore := lastAdvised.Swap(last) == last
	inOnePair := first|1 == last
	if endsAsBefore && inOnePair {
		return
	}
	// A refusal costs only speed.
	_, _, _ = syscall.Syscall(syscall.SYS_MADVISE, first*hugePage, (last+1-first)*hugePage, syscall.MADV_HUGEPAGE)
}
