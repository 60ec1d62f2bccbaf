package par

import (
	"sync"
	"sync/atomic"
)

// A Pool lends workspaces to the goroutines that share one matrix. Unlike a
// sync.Pool it never drops one, so a warm caller never allocates.
type Pool[T any] struct {
	first T           // lent without the lock
	lent  atomic.Bool // whether first is
	mu    sync.Mutex
	free  []*T
}

// Get returns a workspace, which is zero if it is new.
func (p *Pool[T]) Get() *T {
	if p.lent.CompareAndSwap(false, true) {
		return &p.first
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	last := len(p.free) - 1
	if last < 0 {
		return new(T)
	}
	w := p.free[last]
	p.free = p.free[:last]
	return w
}

// Put takes a workspace back.
func (p *Pool[T]) Put(w *T) {
	if w == &p.first {
		p.lent.Store(false)
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.free = append(p.free, w)
}
