package main

import (
	"runtime/debug"
	"slices"
	"time"
)

// A run that is quick is repeated, and the median counts.
const (
	maxRepeats   = 5
	repeatBudget = 45e6 // in nanoseconds
)

// A stopwatch counts nanoseconds.
type stopwatch struct{ start time.Time }

// startCold hands all free memory back to the system, and starts a stopwatch. What is
// timed then pays for its page faults, as the first solve in a process does.
func startCold() *stopwatch {
	debug.FreeOSMemory()
	return &stopwatch{start: time.Now()}
}

// lap returns the time since the start or the last lap.
func (s *stopwatch) lap() float64 {
	now := time.Now()
	elapsed := now.Sub(s.start)
	s.start = now
	return float64(elapsed)
}

// medianRun repeats a run as far as that is cheap, and returns the one with the median time.
func medianRun[R any](run func() R, timeOf func(R) float64) R {
	runs := []R{run()}
	for len(runs) < maxRepeats && float64(len(runs)+2)*timeOf(runs[0]) < repeatBudget {
		runs = append(runs, run(), run())
	}
	slices.SortFunc(runs, func(a, b R) int { return int(timeOf(a) - timeOf(b)) })
	return runs[len(runs)/2]
}

// medianTime is medianRun for work that has no result.
func medianTime(work func()) float64 {
	run := func() float64 {
		watch := startCold()
		work()
		return watch.lap()
	}
	return medianRun(run, func(t float64) float64 { return t })
}
