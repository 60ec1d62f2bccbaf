package main

import (
	"slices"
	"time"
)

// measure returns the median seconds for a call of work, over 0.4 s of samples
// of at least a millisecond each. native/side.h follows the same rule.
func measure(work func()) float64 {
	var samples []float64
	for start, calls := time.Now(), 1; len(samples) == 0 || time.Since(start) < 400*time.Millisecond; {
		before := time.Now()
		for range calls {
			work()
		}
		if took := time.Since(before); took < time.Millisecond {
			calls *= 2
		} else {
			samples = append(samples, took.Seconds()/float64(calls))
		}
	}
	return median(samples)
}

func median(samples []float64) float64 {
	return slices.Sorted(slices.Values(samples))[(len(samples)-1)/2]
}
