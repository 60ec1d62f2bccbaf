// Package par spreads the pieces of a task over a process-wide set of worker
// goroutines, without allocating. All of the library's parallel work goes through it.
//
// The caller always works too, and takes any piece that nobody has claimed,
// so a worker that is late or absent costs nothing. Which goroutine runs a
// piece is not fixed: for reproducible sums, cut the work by its size alone
// and add the pieces' results in order. A piece may itself call Run.
//
// job.go has the way that threads share a task, and worker.go a worker's life. courtesy.go
// decides when a worker is worth waking. It reads the clock, which therefore changes no result.
package par

import (
	"runtime"
	"sync/atomic"
)

// A Task is work cut into pieces that may run at the same time.
type Task interface{ Piece(i int) }

// Func adapts a function to a Task.
type Func func(i int)

// Piece calls f(i).
func (f Func) Piece(i int) { f(i) }

const maxThreads = 256

var userLimit, exactThreads atomic.Int32 // zero if they are not set

// Threads is the number of goroutines worth running at once. More than the
// CPUs would only spin in each other's way.
func Threads() int {
	threads := int(exactThreads.Load())
	if threads == 0 {
		threads = min(runtime.GOMAXPROCS(0), runtime.NumCPU(), maxThreads)
	}
	if limit := int(userLimit.Load()); limit > 0 {
		return min(threads, limit)
	}
	return threads
}

// SetLimit keeps Threads at or under n, unless that is zero. It returns the previous limit.
func SetLimit(n int32) (previous int32) { return userLimit.Swap(n) }

// SetExact is for tests. Unless n is zero, it makes so many threads share every task, whatever the CPUs and however short the task.
// It returns the previous number.
func SetExact(n int) (previous int) { return int(exactThreads.Swap(int32(min(n, maxThreads)))) }

// Run calls t.Piece for 0 … pieces-1 and returns when all are done. A panic in a piece reaches Run's
// caller. It wakes no worker until a piece has shown that to be worth while, so a few long pieces are better given to InOrder.
func Run(t Task, pieces int) { run(t, pieces, false) }

func run(t Task, pieces int, isLong bool) {
	if simulating && pieces > 1 && recorder != nil {
		recorder.run(t, pieces)
		return
	}
	j := offer(t, pieces, true)
	if j == nil {
		RunAlone(t, pieces)
		return
	}
	defer j.finish()
	if isLong {
		j.wake(j.seats)
	} else if !j.hasWorkersAwake() {
		j.drainUntilWorthWaking(pieces)
	}
	j.drain(0)
}

// RunAlone is Run on the caller's goroutine only.
func RunAlone(t Task, pieces int) {
	for i := range pieces {
		t.Piece(i)
	}
}

// Ranges calls f on consecutive ranges of size elements that cover 0 up to n, as Run does.
func Ranges(n, size int, f func(lo, hi int)) {
	Run(Func(func(k int) { f(k*size, min((k+1)*size, n)) }), (n+size-1)/size)
}

// InOrder calls f for 0 … pieces-1 as Run does, but is for pieces that are known to be long. It starts
// them in that order. With the largest first, the threads then finish at about the same time.
func InOrder(pieces int, f func(k int)) {
	if pieces == 1 { // which allocates nothing
		f(0)
		return
	}
	var next atomic.Int32
	run(Func(func(int) { f(int(next.Add(1)) - 1) }), pieces, true)
}

// A Background is a function that runs beside the goroutine that has started it, which is its owner.
type Background struct {
	f   Func
	job *job // nil if it is left for Wait
}

// Start has a worker run f if one is free, and otherwise leaves it for Wait, which the owner must call once.
func Start(f func()) *Background {
	b := &Background{f: func(int) { f() }}
	if simulating && recorder != nil {
		recorder.start(b)
		return b
	}
	b.job = offer(b.f, 1, false)
	if b.job != nil {
		b.job.wake(1)
	}
	return b
}

// Wait returns when the function has. A panic in that reaches its caller.
func (b *Background) Wait() {
	switch {
	case simulating && recorder != nil:
		recorder.wait(b)
	case b.job == nil:
		b.f(0)
	default:
		defer b.job.finish()
		b.job.drain(0)
	}
}
