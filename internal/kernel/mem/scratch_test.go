package mem

import (
	"slices"
	"sync"
	"testing"
	"unsafe"
)

func TestBorrowedArraysAreAlignedAndApart(t *testing.T) {
	lengths := []int{1, 0, 17, 300_000, 5, 3_000_000, 1000, 900_000}
	for _, scratch := range []*Scratch{nil, new(Scratch), new(Scratch)} { // The last has the chunk that was kept.
		arrays := make([][]int32, len(lengths))
		var borrowers sync.WaitGroup
		for k, n := range lengths {
			borrowers.Add(1)
			go func() {
				defer borrowers.Done()
				arrays[k] = BorrowFilled(scratch, n, int32(k))
			}()
		}
		borrowers.Wait()

		for k, array := range arrays {
			if !slices.Equal(array, slices.Repeat([]int32{int32(k)}, lengths[k])) {
				t.Errorf("array %d does not hold what it was filled with", k)
			}
			if len(array) > 0 && uintptr(unsafe.Pointer(&array[0]))%(8*Line) != 0 {
				t.Errorf("array %d does not start on a cache line", k)
			}
		}
		if scratch != nil {
			scratch.release()
		}
	}
}

func TestFillStopsAtTheEnd(t *testing.T) {
	for _, n := range []int{0, 1, 16, 17, 2048, 5001} {
		s := make([]float64, n+1)
		Fill(s[:n], 3)
		if !slices.Equal(s, append(slices.Repeat([]float64{3}, n), 0)) {
			t.Errorf("%d elements are filled wrongly", n)
		}
	}
}
