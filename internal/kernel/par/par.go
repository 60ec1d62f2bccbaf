// Package par spreads the pieces of a task over a process-wide set of worker
// goroutines, without allocating.
//
// The caller always works too, and takes any piece that nobody has claimed,
// so a worker that is late or absent costs nothing. Which goroutine runs a
// piece is not fixed: for reproducible sums, cut the work by its size alone
// and add the pieces' results in order.
//
// A call takes one of a fixed set of jobs, divides its pieces among the threads' lanes and opens
// the job's gate. Idle workers poll the gates. Each thread runs the pieces of its own lane, and
// then steals from the others. Blank fields keep contended words on cache lines of their own.
package par

import (
	"errors"
	"runtime"
	"sync/atomic"
)

// A Task is work cut into pieces that may run at the same time.
type Task interface{ Piece(i int) }

// Func adapts a function to a Task.
type Func func(i int)

// Piece calls f(i).
func (f Func) Piece(i int) { f(i) }

const (
	maxThreads = 256
	maxJobs    = 8       // callers beyond these work alone
	open       = 1 << 30 // the bit of job.gate that admits workers
)

// A lane is the run of pieces that one thread starts on. Giving each thread
// the same run every time keeps its data in its own cache.
type lane struct {
	next atomic.Int32
	end  int32
	_    [56]byte
}

// A job is one call of Run that workers may join.
type job struct {
	gate    atomic.Int32 // open, plus the number of workers inside
	threads int
	task    Task
	fault   atomic.Pointer[fault]
	_       [64]byte
	owned   atomic.Bool // whether a caller is using it
	_       [64]byte
	lanes   [maxThreads]lane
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

var (
	jobs    [maxJobs]job
	callers struct { // how many goroutines are in Run, which share the threads equally
		_ [64]byte
		atomic.Int32
		_ [64]byte
	}
)

// Threads is the number of goroutines worth running at once. More than the
// CPUs would only spin in each other's way.
func Threads() int { return min(runtime.GOMAXPROCS(0), runtime.NumCPU(), maxThreads) }

// Run calls t.Piece for 0 … pieces-1 and returns when all are done. A panic in
// a piece reaches Run's caller.
func Run(t Task, pieces int) {
	if pieces > 1 {
		// A Background and its owner count as one, since the owner will soon wait.
		callerCount := max(int(callers.Add(1)-displaced.Load()), 1)
		defer callers.Add(-1)
		if threads := min(Threads()/callerCount, pieces); threads > 1 && !fakeClock() {
			for i := range jobs {
				if j := &jobs[i]; j.owned.CompareAndSwap(false, true) {
					j.run(t, pieces, threads, callerCount)
					return
				}
			}
		}
	}
	RunAlone(t, pieces)
}

// RunAlone is Run on the caller's goroutine only.
func RunAlone(t Task, pieces int) {
	for i := range pieces {
		t.Piece(i)
	}
}

// run opens j to the workers, and works on it until it is done.
func (j *job) run(t Task, pieces, threads, callerCount int) {
	j.task, j.threads = t, threads
	for i := range threads {
		j.lanes[i].next.Store(int32(i * pieces / threads))
		j.lanes[i].end = int32((i + 1) * pieces / threads)
	}
	j.gate.Store(open)
	defer j.finish()
	wakeWorkers((threads - 1) * callerCount)
	j.drain(0)
}

// drain runs unclaimed pieces, those of lane first before the others.
func (j *job) drain(first int) {
	for k := range j.threads {
		l := &j.lanes[(first+k)%j.threads]
		for l.next.Load() < l.end {
			if i := l.next.Add(1) - 1; i < l.end {
				j.task.Piece(int(i))
			}
		}
	}
}

// finish waits for the workers inside j and frees it.
func (j *job) finish() {
	const spinsBeforeYielding = 1 << 16
	j.gate.And(^open)
	for spins := 0; j.gate.Load() != 0; spins++ {
		if spins > spinsBeforeYielding {
			runtime.Gosched() // the worker may need this thread to go on
		}
	}
	j.task = nil
	f := j.fault.Swap(nil)
	j.owned.Store(false)
	if f != nil {
		panic(f.value)
	}
}

// help joins j as worker id if it is open, and reports whether it was.
func (j *job) help(id int) bool {
	gate := j.gate.Load()
	if gate&open == 0 || !j.gate.CompareAndSwap(gate, gate+1) {
		return false
	}
	done := false
	defer func() {
		if !done { // A piece has panicked, or called runtime.Goexit.
			j.fault.Store(newFault(recover()))
		}
		j.gate.And(^open) // No piece is left for another worker to take.
		j.gate.Add(-1)
	}()
	j.drain(1 + id%(j.threads-1)) // Lane 0 is the caller's.
	done = true
	return true
}

// Ranges calls f on consecutive ranges of size elements that cover 0 up to n, as Run does.
func Ranges(n, size int, f func(lo, hi int)) {
	Run(Func(func(k int) { f(k*size, min((k+1)*size, n)) }), (n+size-1)/size)
}

// InOrder calls f for 0 … pieces-1 as Run does, but starts them in that order. With the
// largest pieces first, the threads then finish at about the same time.
func InOrder(pieces int, f func(k int)) {
	var next atomic.Int32
	Run(Func(func(int) { f(int(next.Add(1)) - 1) }), pieces)
}
