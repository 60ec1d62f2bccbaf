package par

import (
	"fmt"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

// onAnyThreads runs a test with the usual threads, and then with exact numbers of them.
func onAnyThreads(t *testing.T, test func(t *testing.T)) {
	for _, threads := range []int{0, 1, 3, 16, 64} {
		t.Run(fmt.Sprint(threads, " threads"), func(t *testing.T) {
			defer SetExact(SetExact(threads))
			defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(threads))
			test(t)
		})
	}
}

// atOnce calls f on so many goroutines, and waits for them.
func atOnce(count int, f func(k int)) {
	var group sync.WaitGroup
	group.Add(count)
	for k := range count {
		go func() {
			defer group.Done()
			f(k)
		}()
	}
	group.Wait()
}

func TestEachPieceRunsOnce(t *testing.T) {
	onAnyThreads(t, func(t *testing.T) {
		atOnce(12, func(caller int) {
			for pieces := range 80 {
				runs := make([]int, pieces)
				Run(Func(func(i int) {
					runs[i]++
					if caller == 0 { // from within a piece
						Run(Func(func(int) {}), 3)
					}
				}), pieces)
				for i, count := range runs {
					if count != 1 {
						t.Errorf("piece %d of %d ran %d times", i, pieces, count)
					}
				}
			}
		})
	})
}

func TestCallsNestDeeperThanThereAreJobs(t *testing.T) {
	var leaves func(depth int) int
	leaves = func(depth int) int {
		if depth == 0 {
			time.Sleep(10 * time.Microsecond)
			return 1
		}
		var counts [2]int
		InOrder(len(counts), func(k int) { counts[k] = leaves(depth - 1) })
		return counts[0] + counts[1]
	}
	onAnyThreads(t, func(t *testing.T) {
		if got := leaves(8); got != 256 {
			t.Errorf("%d leaves have run", got)
		}
	})
}

// together runs pieces that wait for each other, so each needs a thread of its own. Then all but the first call then.
func together(pieces int, then func()) {
	var arrived atomic.Int32
	deadline := time.Now().Add(20 * time.Second)
	run(Func(func(i int) {
		for arrived.Add(1); int(arrived.Load()) < pieces; {
			if time.Now().After(deadline) {
				panic(fmt.Sprintf("only %d of %d threads have come", arrived.Load(), pieces))
			}
			runtime.Gosched()
		}
		if i > 0 {
			then()
		}
	}), pieces, true)
}

func TestAsManyThreadsRunAsAreAskedFor(t *testing.T) {
	for _, threads := range []int{2, 3, 16, 64} {
		previous := SetExact(threads)
		var workers atomic.Int32
		together(threads, func() { workers.Add(1) })
		SetExact(previous)
		if int(workers.Load()) != threads-1 {
			t.Errorf("%d workers of %d threads have run", workers.Load(), threads)
		}
	}
}

func TestNoMoreThreadsRunThanTheLimit(t *testing.T) {
	defer SetExact(SetExact(16))
	together(16, func() {})
	for _, limit := range []int32{1, 3} {
		previous := SetLimit(limit)
		var running, most atomic.Int32
		InOrder(200, func(int) {
			count := running.Add(1)
			if count > most.Load() {
				most.Store(count)
			}
			time.Sleep(20 * time.Microsecond)
			running.Add(-1)
		})
		SetLimit(previous)
		if most.Load() > limit {
			t.Errorf("%d pieces have run at once, with a limit of %d", most.Load(), limit)
		}
	}
}

func wantPanic(t *testing.T, word string, f func()) {
	t.Helper()
	defer func() {
		if got := fmt.Sprint(recover()); !strings.Contains(got, word) {
			t.Errorf("recovered %q, want %q", got, word)
		}
	}()
	f()
}

func TestAWorkersPanicReachesTheCaller(t *testing.T) {
	defer SetExact(SetExact(2))
	wantPanic(t, "in a piece", func() { together(2, func() { panic("in a piece") }) })
	wantPanic(t, "Goexit", func() { together(2, runtime.Goexit) })
	wantPanic(t, "in the background", func() { Start(func() { panic("in the background") }).Wait() })
	together(2, func() {})
}

func TestIdleWorkersExit(t *testing.T) {
	defer SetExact(SetExact(2))
	together(2, func() {})
	for deadline := time.Now().Add(time.Minute); workers[0].state.Load() != absent; time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("the worker is still there")
		}
	}
}

func TestABackgroundRunsOnce(t *testing.T) {
	const pieces = 50
	onAnyThreads(t, func(t *testing.T) {
		for round := range 100 {
			var inBackground, inOwner atomic.Int32
			b := Start(func() { Run(Func(func(int) { inBackground.Add(1) }), pieces) })
			Run(Func(func(int) { inOwner.Add(1) }), round)
			b.Wait()
			if inBackground.Load() != pieces || int(inOwner.Load()) != round {
				t.Fatalf("%d pieces have run in the background, and %d of %d in the owner", inBackground.Load(), inOwner.Load(), round)
			}
		}
	})
}

// The two pieces in the background can end only if a second worker takes the owner's place.
func TestAnOwnerThatWaitsLendsItsThread(t *testing.T) {
	defer SetExact(SetExact(2))
	begun := make(chan struct{})
	b := Start(func() {
		close(begun)
		together(2, func() {})
	})
	<-begun
	b.Wait()
	if lent.Load() != 0 {
		t.Errorf("%d places are still lent", lent.Load())
	}
}

func TestAPoolLendsEachWorkspaceToOneAtATime(t *testing.T) {
	const goroutines, rounds = 16, 2000
	var pool Pool[int]
	atOnce(goroutines, func(int) {
		for round := range rounds {
			uses := pool.Get()
			before := *uses
			if round%100 == 0 {
				runtime.Gosched()
			}
			*uses = before + 1
			pool.Put(uses)
		}
	})
	total := 0
	for range 4 * goroutines {
		total += *pool.Get()
	}
	if total != goroutines*rounds {
		t.Errorf("the workspaces have counted %d uses, want %d", total, goroutines*rounds)
	}
}

func TestOnlyRepeatedHoldUpsMakeWorkersRest(t *testing.T) {
	const start = time.Hour
	var c crowding
	for k := range time.Duration(5) {
		c.noteHoldUp(start+k*time.Second, holdUp)
	}
	if c.rest.get() != 0 {
		t.Errorf("lone hold-ups bring a rest of %v", c.rest.get())
	}
	for range 20 {
		c.noteHoldUp(c.until.get()+2*holdUp, holdUp)
	}
	if c.rest.get() != maxRest {
		t.Errorf("a series brings a rest of %v", c.rest.get())
	}
}
