package resource

import (
	"context"
	"math"
	"sync/atomic"
	"time"
)

// Progress lets one goroutine watch another's set-up.
type Progress struct {
	bits    atomic.Uint64 // of a float64 from 0 to 1
	elapsed atomic.Int64  // in nanoseconds
}

type progressKey struct{}

// Watch returns a context under which set-ups report to p.
func (p *Progress) Watch(ctx context.Context) context.Context {
	return context.WithValue(ctx, progressKey{}, p)
}

// Reset notes that no set-up is under way.
func (p *Progress) Reset() { p.bits.Store(0) }

// Done returns the share of the latest set-up that is done.
func (p *Progress) Done() float64 { return math.Float64frombits(p.bits.Load()) }

// Elapsed returns the time that all the steps of set-ups have taken so far.
func (p *Progress) Elapsed() time.Duration { return time.Duration(p.elapsed.Load()) }

// A Step is a part of a set-up that is under way. Its time is only reported, and decides nothing.
type Step struct {
	progress *Progress
	start    time.Time
}

// BeginStep starts to count time as set-up, if anyone is watching.
func (b Budget) BeginStep() Step {
	if b.progress == nil {
		return Step{}
	}
	return Step{progress: b.progress, start: time.Now()}
}

// End adds the step's time to the set-up's.
func (s Step) End() {
	if s.progress != nil {
		s.progress.elapsed.Add(int64(time.Since(s.start)))
	}
}
