package par

import "sync/atomic"

// A Background is a function that runs beside the goroutine that has started it, which is its owner.
// The function takes the place of one worker, until it ends or its owner waits for it.
type Background struct {
	f        func()
	claimed  atomic.Bool // by a goroutine of its own, or by the owner
	released atomic.Bool // the worker has its place back
	done     chan struct{}
	fault    *fault
}

// displaced counts the workers whose places are taken by a Background.
var displaced atomic.Int32

// Start has f run in the background if a thread is free for that, and otherwise leaves it for Wait.
func Start(f func()) *Background {
	b := &Background{f: f, done: make(chan struct{})}
	if free := Threads() - 1 - int(displaced.Load()+callers.Load()); free < 1 || fakeClock() {
		b.released.Store(true)
		return b
	}
	displaced.Add(1)
	go b.run()
	return b
}

// run calls the function, unless another goroutine has.
func (b *Background) run() {
	if b.claimed.Swap(true) {
		return
	}
	defer close(b.done)
	defer b.release()
	returned := false
	defer func() {
		if !returned {
			b.fault = newFault(recover())
		}
	}()
	b.f()
	returned = true
}

func (b *Background) release() {
	if !b.released.Swap(true) {
		displaced.Add(-1)
	}
}

// Wait returns when the function has. It is for the owner alone. A panic in the function reaches its caller.
func (b *Background) Wait() {
	b.release()
	b.run()
	if anyJobIsOpen() { // The function may have opened it while no worker had a place.
		wakeWorkers(Threads() - 1)
	}
	<-b.done
	if b.fault != nil {
		panic(b.fault.value)
	}
}
