package check

import (
	"runtime"
	"runtime/metrics"
	"time"
)

// Heap returns the bytes of the objects that are still in use.
func Heap() float64 {
	runtime.GC()
	return heapNow()
}

// PeakHeap runs f, and returns the most bytes that the heap held meanwhile, garbage included.
func PeakHeap(f func()) (peak float64) {
	var watcher Group
	done := make(chan struct{})
	watcher.Go(func() {
		ticks := time.Tick(time.Millisecond)
		for {
			select {
			case <-ticks:
				peak = max(peak, heapNow())
			case <-done:
				return
			}
		}
	})
	f()
	close(done)
	watcher.Wait()
	return max(peak, heapNow())
}

func heapNow() float64 {
	sample := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
	metrics.Read(sample)
	return float64(sample[0].Value.Uint64())
}
