package par

import (
	"errors"
	"sync/atomic"
	"time"
)

// A job is one task that workers may join. Its caller divides the pieces among the threads' lanes and opens
// its gate. Idle workers poll the gates. Each thread runs the pieces of its own lane, and then
// steals from the others. Blank fields keep contended words on cache lines of their own.
type job struct {
	gate    atomic.Int32
	isLong  atomic.Bool // it is known to be worth its workers, even in a crowd
	seats   int         // for workers
	threads int         // that have lanes
	task    Task
	fault   atomic.Pointer[fault]
	left    chan struct{} // tells a caller that sleeps that the last worker has left
	_       [64]byte
	owned   atomic.Bool // whether a caller is using it
	_       [64]byte
	lanes   [maxThreads]lane
}

// A gate counts the seats that are still free and the workers inside, and has a bit for a caller that sleeps.
const (
	oneInside  = 1
	oneSeat    = 1 << 10
	sleeping   = 1 << 20
	insideMask = oneSeat - oneInside
	seatsMask  = sleeping - oneSeat
)

// A lane is the run of pieces that one thread starts on. Giving each thread
// the same run every time keeps its data in its own cache.
type lane struct {
	next atomic.Int32
	end  int32
	_    [56]byte
}

const maxJobs = 64 // callers beyond these work alone

var (
	jobs     [maxJobs]job
	jobsUsed atomic.Int32 // no later one has ever been open
)

// offer opens a job for a task, or returns nil if no worker can help with it.
func offer(t Task, pieces int, callerWorks bool) *job {
	if callerWorks && pieces < 2 {
		return nil
	}
	threads := Threads()
	if threads == 1 || fakeClock() {
		return nil
	}
	if places.Load() != int32(threads-1) {
		places.Store(int32(threads - 1))
	}
	for k := range int32(maxJobs) {
		j := &jobs[k]
		if j.owned.Load() || !j.owned.CompareAndSwap(false, true) {
			continue
		}
		for used := jobsUsed.Load(); used <= k; used = jobsUsed.Load() {
			jobsUsed.CompareAndSwap(used, k+1)
		}
		j.open(t, pieces, min(threads, pieces))
		return j
	}
	return nil
}

func (j *job) open(t Task, pieces, threads int) {
	j.task = t
	j.threads = threads
	j.seats = max(threads-1, 1)
	for i := range threads {
		j.lanes[i].next.Store(int32(i * pieces / threads))
		j.lanes[i].end = int32((i + 1) * pieces / threads)
	}
	j.gate.Store(int32(j.seats) * oneSeat)
}

// runNext runs the next piece of a lane, and reports whether it had one.
func (j *job) runNext(l *lane) bool {
	if l.next.Load() >= l.end {
		return false
	}
	i := l.next.Add(1) - 1
	if i >= l.end {
		return false
	}
	j.task.Piece(int(i))
	return true
}

// drain runs unclaimed pieces, those of lane first before the others.
func (j *job) drain(first int) {
	for k := range j.threads {
		l := &j.lanes[(first+k)%j.threads]
		for more := true; more; {
			more = j.runNext(l)
		}
	}
}

// finish waits for the workers inside j and frees it.
func (j *job) finish() {
	if j.gate.And(^seatsMask)&insideMask != 0 {
		j.awaitWorkers()
	}
	j.task = nil
	if j.isLong.Load() {
		j.isLong.Store(false)
	}
	f := j.fault.Swap(nil)
	j.owned.Store(false)
	if f != nil {
		panic(f.value)
	}
}

// awaitWorkers spins until they have left, unless the caller's thread has better things to do.
func (j *job) awaitWorkers() {
	const lendAfter = 20 * time.Microsecond // if another job wants a worker
	start := now()
	for polls := 1; j.gate.Load() != 0; polls++ {
		if polls%pollsPerClock != 0 {
			continue
		}
		if waited := now() - start; waited > callerSpin || (waited > lendAfter && isWorkerWanted()) {
			j.sleep()
			return
		}
	}
}

// sleep blocks until the workers have left. Meanwhile one more worker may run in the caller's place.
func (j *job) sleep() {
	if j.left == nil {
		j.left = make(chan struct{}, 1)
	}
	lent.Add(1)
	if j.gate.Add(sleeping) == sleeping { // They have just left.
		lent.Add(-1)
		return
	}
	if isWorkerWanted() {
		wakeWorkers(1)
	}
	<-j.left
}

// takeSeat joins j if it has a free seat, and reports whether it has. Each job is first of all for the workers
// whose numbers are under its count of seats. The others look only now and then, so a small job draws no crowd.
func (j *job) takeSeat(id int, looksAtAll bool) bool {
	gate := j.gate.Load()
	free, inside := int(gate&seatsMask/oneSeat), int(gate&insideMask)
	isWanted := free > 0 && (looksAtAll || id < free+inside)
	return isWanted && j.gate.CompareAndSwap(gate, gate-oneSeat+oneInside)
}

// help works on j from a seat, and then leaves it.
func (j *job) help(id int) {
	done := false
	defer func() {
		if !done { // A piece has panicked, or called runtime.Goexit.
			j.fault.Store(newFault(recover()))
		}
		j.gate.And(^seatsMask) // No piece is left for another worker to take.
		if j.gate.Add(-oneInside) == sleeping {
			lent.Add(-1)
			j.left <- struct{}{}
		}
	}()
	j.drain(1 + id%j.seats) // Lane 0 is the caller's.
	done = true
}

// wake has so many workers look for j, which has been found worth them.
func (j *job) wake(count int) {
	j.isLong.Store(true)
	wakeWorkers(count)
}

// isWorkerWanted reports whether some job has a free seat, and is worth a worker's waking.
func isWorkerWanted() bool {
	for k := range jobsUsed.Load() {
		if j := &jobs[k]; j.gate.Load()&seatsMask != 0 && (j.isLong.Load() || !isCrowded()) {
			return true
		}
	}
	return false
}

// A fault carries a panic from a worker to the caller.
type fault struct{ value any }

// newFault takes what recover has returned to a function that did not end by itself.
func newFault(recovered any) *fault {
	if recovered == nil {
		return &fault{errGoexit}
	}
	return &fault{recovered}
}

var errGoexit = errors.New("flexquad: a callback called runtime.Goexit on a worker goroutine")
