package par

import (
	"sync/atomic"
	"time"
)

const (
	// Waking a parked goroutine takes about 100 µs, so a worker spins through the gaps
	// between the passes of one solve, and through the short serial steps of a set-up.
	spinFor = 500 * time.Microsecond
	parkFor = 100 * time.Millisecond // and exits after this long without work
)

// The states of a worker.
const (
	absent int32 = iota
	awake
	parked
)

type worker struct {
	state atomic.Int32
	wake  chan struct{}
	timer *time.Timer
}

var workers [maxThreads]worker

// wakeWorkers makes sure that the first count workers are looking for work, as far as they have places.
func wakeWorkers(count int) {
	if displaced.Load() > 0 {
		count = min(count, places())
	}
	for id := range count {
		w := &workers[id]
		state := w.state.Load()
		if state == awake || !w.state.CompareAndSwap(state, awake) {
			continue
		}
		if state == parked {
			w.wake <- struct{}{}
		} else {
			go w.serve(id)
		}
	}
}

// places returns how many workers may run.
func places() int { return Threads() - 1 - int(displaced.Load()) }

// isDisplaced reports whether a worker must leave its thread to a Background.
func isDisplaced(id int) bool { return displaced.Load() > 0 && id >= places() }

// serve is a worker's goroutine.
func (w *worker) serve(id int) {
	if w.wake == nil {
		w.wake = make(chan struct{}, 1)
		w.timer = time.NewTimer(parkFor)
	}
	retired := false
	defer func() {
		if !retired { // a piece called runtime.Goexit
			w.state.Store(absent)
		}
	}()
	for !retired {
		spin(id)
		retired = !w.park(id)
	}
}

// spin helps with jobs until none has come for spinFor.
func spin(id int) {
	const pollsPerClock = 256 // Reading the clock costs more than a poll.
	var idleSince time.Time
	for polls := 1; !isDisplaced(id); polls++ {
		for i := range jobs {
			if jobs[(id+i)%maxJobs].help(id) {
				polls = 0
			}
		}
		switch {
		case polls == pollsPerClock:
			idleSince = time.Now()
		case polls > 0 && polls%pollsPerClock == 0 && time.Since(idleSince) > spinFor:
			return
		}
	}
}

// park sleeps until the worker is woken, or reports false after parkFor.
func (w *worker) park(id int) bool {
	w.timer.Reset(parkFor)
	w.state.Store(parked)
	missedJob := anyJobIsOpen() && !isDisplaced(id) // Its caller has seen this worker awake, and will not wake it.
	if missedJob && w.state.CompareAndSwap(parked, awake) {
		return true
	}
	select {
	case <-w.wake:
	case <-w.timer.C:
		if w.state.CompareAndSwap(parked, absent) {
			return false
		}
		<-w.wake // A caller has just changed the state, and its message is on the way.
	}
	return true
}

func anyJobIsOpen() bool {
	for i := range jobs {
		if jobs[i].gate.Load()&open != 0 {
			return true
		}
	}
	return false
}

// fakeClock reports whether the caller is in a testing/synctest bubble, where the
// time has no monotonic reading. A worker started there would spin on a clock that
// stands still and then outlive the bubble, so such a caller works alone.
func fakeClock() bool {
	now := time.Now()
	return now == now.Round(0) //nolint:staticcheck // Equal would ignore the monotonic reading
}
