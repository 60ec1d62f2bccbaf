package sparsechol

import (
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/tile"
)

// A stack lends storage that is released in the reverse order. It grows by adding
// slabs, so nothing moves.
type stack[T tile.Float] struct {
	slabs [][]T // the length of each is the part in use
	top   int   // the slab that lends next
}

// minSlab returns the least length of slab k, which grows fourfold from one to the next.
func minSlab(k int) int {
	const first, maxDoublings = 4 << 10, 9
	return first << min(2*k, maxDoublings)
}

// push returns n numbers, which may hold anything.
func (s *stack[T]) push(n int) []T {
	for ; ; s.top++ {
		if s.top == len(s.slabs) {
			s.slabs = append(s.slabs, nil)
		}
		slab := s.slabs[s.top]
		if len(slab) == 0 && cap(slab) < n {
			slab = mem.Make[T](max(2*n, minSlab(s.top)))[:0]
		}
		if len(slab)+n <= cap(slab) {
			s.slabs[s.top] = slab[:len(slab)+n]
			return slab[len(slab):][:n]
		}
	}
}

// release takes back data, if that is the last to have been lent, and ignores any other.
func (s *stack[T]) release(data []T) {
	if s.top == len(s.slabs) {
		return
	}
	slab := s.slabs[s.top]
	start := len(slab) - len(data)
	if start >= 0 && &slab[start] == &data[0] {
		s.slabs[s.top] = slab[:start]
	}
	for s.top > 0 && len(s.slabs[s.top]) == 0 {
		s.top--
	}
}
