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

func TestReleaseGivesTheMemoryBack(t *testing.T) {
	const bytes = 64 << 20
	scratch := NewScratch(bytes)
	BorrowFilled[uint8](scratch, bytes, 1)
	before := residentBytes(t)
	scratch.Release()
	if freed := before - residentBytes(t); freed < bytes-firstChunkBytes {
		t.Errorf("%d of %d bytes were given back", freed, bytes)
	}
}
