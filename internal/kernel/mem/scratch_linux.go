//go:build !race

package mem

import (
	"syscall"
	"unsafe"
)

// mapChunk asks the system for a chunk of at least so many bytes.
func mapChunk(bytes int) (c chunk, ok bool) {
	bytes = (bytes + hugePage - 1) &^ (hugePage - 1)
	mapping, err := syscall.Mmap(-1, 0, bytes+hugePage, syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_PRIVATE|syscall.MAP_ANON)
	if err != nil {
		return chunk{}, false
	}
	skip := int(-uintptr(unsafe.Pointer(&mapping[0])) % hugePage)
	c = chunk{mapping: mapping, pages: mapping[skip:][:bytes]}
	if hugeAllowed() {
		_ = syscall.Madvise(c.pages, syscall.MADV_HUGEPAGE) // A refusal costs only speed.
	}
	return c, true
}

func (c chunk) unmap() {
	_ = syscall.Munmap(c.mapping) // It fails only for what Mmap has not returned.
}
