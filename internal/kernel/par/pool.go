package par

import (
	"slices"
	"sync/atomic"
	"unsafe"
)

// A Pool lends workspaces to the goroutines that share one matrix, with no lock. Unlike a
// sync.Pool it never drops one, so a warm caller never allocates.
type Pool[T any] struct {
	first  slot[T]
	others atomic.Pointer[[]*slot[T]] // is replaced whole when it grows
}

type slot[T any] struct {
	workspace T // comes first, so that Put can find the slot
	lent      atomic.Bool
}

func (s *slot[T]) take() bool { return !s.lent.Load() && s.lent.CompareAndSwap(false, true) }

// Get returns a workspace, which is zero if it is new.
func (p *Pool[T]) Get() *T {
	if p.first.take() {
		return &p.first.workspace
	}
	if others := p.others.Load(); others != nil {
		start := goroutineHash()
		for k := range *others {
			if s := (*others)[(start+k)%len(*others)]; s.take() {
				return &s.workspace
			}
		}
	}
	return &p.grow().workspace
}

// goroutineHash returns a number that depends on where the caller's stack lies. A goroutine
// that searches from there mostly finds the same workspace again, and at its first try.
func goroutineHash() int {
	const stackShift, multiplier = 13, 0x9e3779b1
	var local byte
	return int(uint32(uintptr(unsafe.Pointer(&local))>>stackShift) * multiplier >> 16)
}

// grow adds a slot that is lent.
func (p *Pool[T]) grow() *slot[T] {
	s := new(slot[T])
	s.lent.Store(true)
	for {
		old := p.others.Load()
		grown := []*slot[T]{s}
		if old != nil {
			grown = slices.Concat(*old, grown)
		}
		if p.others.CompareAndSwap(old, &grown) {
			return s
		}
	}
}

// Put takes back a workspace that Get has returned.
func (p *Pool[T]) Put(w *T) { (*slot[T])(unsafe.Pointer(w)).lent.Store(false) }
