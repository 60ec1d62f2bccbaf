package mem

import (
	"sync"
	"unsafe"
)

// A Scratch lends the arrays that one step of a set-up needs, and takes them all back at its end.
//
// On Linux they lie outside Go's heap, on huge pages of their own. So they start no garbage collection,
// which takes a third of a small first solve, and the system has them back before the next step allocates.
// No borrowed array may be used after that step, or kept in anything that outlives it.
//
// A Scratch is safe for concurrent use. A nil one lends from the heap.
type Scratch struct {
	mu     sync.Mutex
	chunks []chunk
	bytes  int // in all the chunks
}

// A chunk is one mapping, which is lent from its start on.
type chunk struct {
	mapping []byte // as the system has given it
	pages   []byte // the whole huge pages within that
	lent    int
}

const (
	// minScratchBytes is the need from which a mapping is cheaper than the heap.
	minScratchBytes = 128 << 10

	// firstChunkBytes is the size of the least chunk. A page takes memory only once it is touched.
	firstChunkBytes = 4 << 20
)

// idle holds one first chunk between steps, so that a series of small set-ups makes no system call.
var idle = make(chan chunk, 1)

// WithScratch runs a step that needs about so many bytes. It takes back all that the step
// has borrowed, even if that panics, since the garbage collector never would.
func WithScratch(bytes float64, step func(*Scratch) error) error {
	if bytes < minScratchBytes {
		return step(nil)
	}
	s := new(Scratch)
	defer s.release()
	return step(s)
}

// Borrow returns n numbers that start on a cache line, and may hold anything.
func Borrow[T Number](s *Scratch, n int) []T {
	var v T
	if s != nil && n > 0 {
		if storage := s.take(n * int(unsafe.Sizeof(v))); storage != nil {
			return unsafe.Slice((*T)(unsafe.Pointer(&storage[0])), n)
		}
	}
	return Uncleared[T](n)
}

// BorrowFilled returns n copies of v.
func BorrowFilled[T Number](s *Scratch, n int, v T) []T {
	numbers := Borrow[T](s, n)
	FillNew(numbers, v)
	return numbers
}

// take returns so many bytes from the first chunk that has room, or nil if the system gives none.
func (s *Scratch) take(bytes int) []byte {
	const lineBytes = 8 * Line
	bytes = (bytes + lineBytes - 1) &^ (lineBytes - 1)
	s.mu.Lock()
	defer s.mu.Unlock()
	for k := 0; k < len(s.chunks) || s.grow(bytes); k++ {
		if c := &s.chunks[k]; c.lent+bytes <= len(c.pages) {
			c.lent += bytes
			return c.pages[c.lent-bytes : c.lent]
		}
	}
	return nil
}

// grow adds a chunk of at least so many bytes, and reports whether it could.
func (s *Scratch) grow(bytes int) bool {
	c, ok := newChunk(max(bytes, s.bytes/2, firstChunkBytes))
	if ok {
		s.chunks = append(s.chunks, c)
		s.bytes += len(c.pages)
	}
	return ok
}

func newChunk(bytes int) (c chunk, ok bool) {
	if bytes == firstChunkBytes {
		select {
		case c = <-idle:
			return c, true
		default:
		}
	}
	return mapChunk(bytes)
}

// release takes back all that has been lent.
func (s *Scratch) release() {
	for _, c := range s.chunks {
		if !c.keepIdle() {
			c.unmap()
		}
	}
}

// keepIdle keeps a first chunk for the next Scratch if none is kept yet, and reports whether it has.
func (c chunk) keepIdle() bool {
	if len(c.pages) != firstChunkBytes {
		return false
	}
	c.lent = 0
	select {
	case idle <- c:
		return true
	default:
		return false
	}
}
