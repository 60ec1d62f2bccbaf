package par

import (
	"runtime"
	"sync/atomic"
	"testing"
	"time"

	"github.com/flexquad/flexquad/internal/testkit/check"
)

func TestEachPieceRunsOnce(t *testing.T) {
	var callers check.Group
	for caller := range 12 {
		callers.Go(func() {
			for pieces := range 200 {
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
	}
	callers.Wait()
}

// together runs two pieces that wait for each other, so a worker must take the second.
func together(t *testing.T, second func()) {
	t.Helper()
	if Threads() < 2 {
		t.Skip("there is only one thread")
	}
	var arrived atomic.Int32
	Run(Func(func(i int) {
		for arrived.Add(1); arrived.Load() < 2; {
			runtime.Gosched()
		}
		if i == 1 {
			second()
		}
	}), 2)
}

func TestAWorkersPanicReachesTheCaller(t *testing.T) {
	together(t, func() {})
	check.Panics(t, "in a piece", func() { together(t, func() { panic("in a piece") }) })
	check.Panics(t, "Goexit", func() { together(t, runtime.Goexit) })
	together(t, func() {})
}

func TestIdleWorkersExit(t *testing.T) {
	together(t, func() {})
	for deadline := time.Now().Add(time.Minute); workers[0].state.Load() != absent; time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("the worker is still there")
		}
	}
}
