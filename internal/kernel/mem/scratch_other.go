//go:build !linux || race

package mem

// mapChunk gives no chunk, so a Scratch lends from the heap. The race detector watches only that.
func mapChunk(int) (c chunk, ok bool) { return chunk{}, false }

func (chunk) unmap() {}
