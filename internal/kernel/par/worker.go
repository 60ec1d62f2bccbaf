package par

import (
	"sync/atomic"
	"time"
)

const (
	// Waking a parked goroutine takes as long as a small product, so a worker
	// spins through the gaps between the passes of one solve.
	spinFor = 100 * time.Microsecond
	parkFor = 100 * time.Millisecond // and exits after this long without work
)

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

// rouse makes sure that the first count workers are looking for work.
func rouse(count int) {
	for id := range count {
		w := &workers[id]
		switch state := w.state.Load(); {
		case state == awake || !w.state.CompareAndSwap(state, awake):
		case state == parked:
			w.wake <- struct{}{}
		default:
			go w.serve(id)
		}
	}
}

func (w *worker) serve(id int) {
	if w.wake == nil {
		w.wake, w.timer = make(chan struct{}, 1), time.NewTimer(parkFor)
	}
	retired := false
	defer func() {
		if !retired { // a piece called runtime.Goexit
			w.state.Store(absent)
		}
	}()
	for !retired {
		spin(id)
		retired = !w.park()
	}
}

// spin helps with jobs until none has come for spinFor.
func spin(id int) {
	var idleSince time.Time
	for polls := 1; ; polls++ {
		for i := range jobs {
			if jobs[(id+i)%maxJobs].help(id) {
				polls = 0
			}
		}
		switch {
		case polls == 256:
			idleSince = time.Now()
		case polls > 0 && polls%256 == 0 && time.Since(idleSince) > spinFor:
			return
		}
	}
}

// park sleeps until the worker is roused, or reports false after parkFor.
func (w *worker) park() bool {
	w.timer.Reset(parkFor)
	w.state.Store(parked)
	select {
	case <-w.wake:
	case <-w.timer.C:
		if w.state.CompareAndSwap(parked, absent) {
			return false
		}
		<-w.wake
	}
	return true
}

// fakeClock reports whether the caller is in a testing/synctest bubble, where the
// time has no monotonic reading. A worker started there would spin on a clock that
// stands still and then outlive the bubble, so such a caller works alone.
func fakeClock() bool {
	now := time.Now()
	return now == now.Round(0) //nolint:staticcheck // Equal would ignore the monotonic reading
}
