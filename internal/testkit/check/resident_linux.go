package check

import (
	"fmt"
	"os"
	"runtime/debug"
	"strings"
	"testing"
)

// PeakResident runs f, and returns the most bytes that it added to the memory of the process.
// That counts garbage, and whatever lies outside Go's heap.
func PeakResident(t testing.TB, f func()) float64 {
	t.Helper()
	const resetPeak = "5"
	debug.FreeOSMemory()
	if err := os.WriteFile("/proc/self/clear_refs", []byte(resetPeak), 0); err != nil {
		t.Skip("the peak of resident memory cannot be reset:", err)
	}
	before := peakResident()
	f()
	return peakResident() - before
}

func peakResident() float64 {
	_, line, _ := strings.Cut(string(Must(os.ReadFile("/proc/self/status"))), "VmHWM:")
	var kibibytes float64
	Must(fmt.Sscan(line, &kibibytes))
	return 1024 * kibibytes
}
