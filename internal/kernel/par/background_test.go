package par

import (
	"runtime"
	"sync/atomic"
	"testing"
)

func TestABackgroundRunsOnceOnAnyThreads(t *testing.T) {
	const pieces = 50
	for _, threads := range []int{1, 2, 4} {
		previous := runtime.GOMAXPROCS(threads)
		for round := range 200 {
			var inBackground, inOwner atomic.Int32
			b := Start(func() { Run(Func(func(int) { inBackground.Add(1) }), pieces) })
			Run(Func(func(int) { inOwner.Add(1) }), round)
			b.Wait()
			if inBackground.Load() != pieces || int(inOwner.Load()) != round {
				t.Fatalf("%d pieces have run in the background, and %d of %d in the owner", inBackground.Load(), inOwner.Load(), round)
			}
		}
		runtime.GOMAXPROCS(previous)
	}
}

func TestAPanicInTheBackgroundReachesTheOwner(t *testing.T) {
	defer func() {
		if got := recover(); got != "fault" {
			t.Errorf("recovered %v", got)
		}
	}()
	Start(func() { panic("fault") }).Wait()
}
