//go:build !race

package mem

import (
	"fmt"
	"os"
	"testing"
)

func residentBytes(t *testing.T) int {
	t.Helper()
	status, err := os.ReadFile("/proc/self/statm")
	if err != nil {
		t.Skip(err)
	}
	var mapped, resident int
	if _, err := fmt.Sscan(string(status), &mapped, &resident); err != nil {
		t.Fatal(err)
	}
	return resident * os.Getpagesize()
}

func TestAStepGivesItsMemoryBackHoweverItEnds(t *testing.T) {
	const bytes = 64 << 20
	for _, panics := range []bool{false, true} {
		var during int
		func() {
			defer func() { _ = recover() }()
			_ = WithScratch(bytes, func(scratch *Scratch) error {
				BorrowFilled[uint8](scratch, bytes, 1)
				during = residentBytes(t)
				if panics {
					panic("a fault in the step")
				}
				return nil
			})
		}()
		if freed := during - residentBytes(t); freed < bytes-firstChunkBytes {
			t.Errorf("%d of %d bytes were given back; the step panics: %v", freed, bytes, panics)
		}
	}
}
