package par

import (
	"sync/atomic"
	"time"
)

const (
	pollsPerClock = 64                     // Reading the clock costs more than a poll.
	parkFor       = 100 * time.Millisecond // A worker exits after this long without work.
)

// The states of a worker.
const (
	absent int32 = iota
	parked
	idle // it is polling the jobs, or about to
	busy
)

type worker struct {
	state    atomic.Int32
	wokenAt  time.Duration
	wake     chan struct{}
	timer    *time.Timer
	_        [64]byte
	patience patience
	_        [64]byte
}

var (
	workers [maxThreads + maxJobs]worker
	places  atomic.Int32 // for workers beside a caller
	lent    atomic.Int32 // further places, of callers that sleep
)

// hasPlace reports whether a worker may take on more work.
func hasPlace(id int) bool { return id < int(places.Load()+lent.Load()) }

// wakeWorkers makes sure that so many workers are looking for work, as far as they have places.
func wakeWorkers(count int) {
	for id := 0; count > 0 && hasPlace(id); id++ {
		w := &workers[id]
		state := w.state.Load()
		if state != busy {
			count--
		}
		if state >= idle || !w.state.CompareAndSwap(state, idle) {
			continue
		}
		w.wokenAt = now()
		if state == parked {
			w.wake <- struct{}{}
		} else {
			go w.serve(id)
		}
	}
}

// hasWorkersAwake reports whether the last worker that j could use is. Workers are woken in order, so the others mostly are too.
func (j *job) hasWorkersAwake() bool {
	last := min(j.seats+int(busyWorkers()), int(places.Load()+lent.Load())) - 1
	return workers[max(last, 0)].state.Load() >= idle
}

// busyWorkers returns how many are in jobs, unless only one job has ever been open.
func busyWorkers() (count int32) {
	if used := jobsUsed.Load(); used > 1 {
		for k := range used {
			count += jobs[k].gate.Load() & insideMask
		}
	}
	return count
}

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
		w.spin(id)
		retired = !w.park(id)
	}
}

// spin helps with jobs until it has waited for one as long as its work has earned.
func (w *worker) spin(id int) {
	p := &w.patience
	p.wake(w.wokenAt)
	for polls := 0; hasPlace(id); polls++ {
		isTimeToLook := polls%pollsPerClock == 0
		for k := range jobsUsed.Load() {
			if j := &jobs[k]; j.takeSeat(id, isTimeToLook) {
				p.wait()
				w.state.Store(busy)
				j.help(id)
				w.state.Store(idle)
				p.work()
			}
		}
		if isTimeToLook && !p.wait() {
			return
		}
	}
}

// park sleeps until the worker is woken, or reports false after parkFor.
func (w *worker) park(id int) bool {
	w.timer.Reset(parkFor)
	w.state.Store(parked)
	missedJob := isWorkerWanted() && hasPlace(id) // Its caller has seen this worker awake, and will not wake it.
	if missedJob && w.state.CompareAndSwap(parked, idle) {
		w.wokenAt = now()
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

// fakeClock reports whether the caller is in a testing/synctest bubble, where the
// time has no monotonic reading. A worker started there would spin on a clock that
// stands still and then outlive the bubble, so such a caller works alone.
func fakeClock() bool {
	t := time.Now()
	return t == t.Round(0) //nolint:staticcheck // Equal would ignore the monotonic reading
}
