package mem

import (
	"syscall"
	"unsafe"
)

const hugePage = 2 << 20

// adviseHuge asks for huge pages under the part of buf that can hold whole
// ones. They spare a streaming kernel its TLB misses and most page faults.
func adviseHuge(buf []float64) {
	if 8*len(buf) < hugePage {
		return
	}
	bytes := unsafe.Slice((*byte)(unsafe.Pointer(&buf[0])), 8*len(buf))
	bytes = bytes[-uintptr(unsafe.Pointer(&bytes[0]))%hugePage:]
	if bytes = bytes[:len(bytes)/hugePage*hugePage]; len(bytes) > 0 {
		_ = syscall.Madvise(bytes, syscall.MADV_HUGEPAGE) // a refusal costs only speed
	}
}
