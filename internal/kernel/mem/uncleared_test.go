package mem

import (
	"runtime"
	"slices"
	"testing"
	"unsafe"
)

// If this fails with a new Go, Uncleared is still right, but has become as slow as Make.
func TestABuilderStillHasASliceOfBytes(t *testing.T) {
	if unclearedBytes(1<<20) == nil {
		t.Error("there is no uncleared memory to be had")
	}
}

func TestUnclearedArraysAreAlignedAndSurviveACollection(t *testing.T) {
	lengths := []int{1, 5000, 8192, 8193, 1_000_001}
	arrays := make([][]float32, len(lengths))
	for k, n := range lengths {
		arrays[k] = Uncleared[float32](n)
		Fill(arrays[k], float32(k))
		runtime.GC()
	}
	for k, array := range arrays {
		aligned := uintptr(unsafe.Pointer(&array[0]))%(8*Line) == 0
		if !aligned || !slices.Equal(array, slices.Repeat([]float32{float32(k)}, lengths[k])) {
			t.Errorf("the array of %d is misplaced or overwritten", lengths[k])
		}
	}
}
