package main

import (
	"fmt"
	"os"
	"runtime"
	"slices"
	"time"
)

// measure returns the median seconds for a call of work, over 0.4 s of samples
// of at least a millisecond each. The first sample only warms up, unless it takes
// over 2 s. native/side.h follows the same rule.
//
// Garbage is collected between long samples, so that work reuses memory as a C
// program would. Pages that a virtual machine has never touched are very slow.
//
// A cold run times one call, the first, with the heap as loading the problem has left it.
func measure(work func()) float64 {
	if os.Getenv("PEERS_COLD") != "" {
		if limit, err := time.ParseDuration(os.Getenv("PEERS_CAP") + "s"); err == nil {
			defer time.AfterFunc(limit, func() {
				fmt.Println("capped")
				os.Exit(0)
			}).Stop()
		}
		start := time.Now()
		work()
		return time.Since(start).Seconds()
	}
	var samples []float64
	var spent time.Duration
	for calls, warm := 1, false; spent < 400*time.Millisecond; {
		before := time.Now()
		for range calls {
			work()
		}
		took := time.Since(before)
		switch {
		case took < time.Millisecond:
			calls *= 2
		case warm || took > 2*time.Second:
			samples, spent = append(samples, took.Seconds()/float64(calls)), spent+took
		}
		if warm = true; took > 10*time.Millisecond {
			runtime.GC()
		}
	}
	return median(samples)
}

func median(samples []float64) float64 {
	return slices.Sorted(slices.Values(samples))[(len(samples)-1)/2]
}
