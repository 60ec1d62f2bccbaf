package par

// This file keeps the workers from costing the rest of a program more than they give.
//
//   - A worker is woken only for work that repays that.
//   - It spins between jobs for no longer than it has worked, and only briefly unless it has worked much.
//   - If workers keep being held up, the machine is crowded. They then stay away from short jobs for a while.

import (
	"sync/atomic"
	"time"
)

// These were chosen by measurement. Waking a parked goroutine takes about 50 µs.
const (
	worthWaking  = 200 * time.Microsecond // the work for each worker that is woken
	worthSharing = 50 * time.Microsecond  // a shorter job gains too little from a worker to count towards that

	minSpin = 30 * time.Microsecond
	maxSpin = 500 * time.Microsecond // covers the serial steps between the passes of a large solve
	// A worker spins for at most this share of its recent work at a time, so only in a long solve does it reach maxSpin.
	spinShare = 0.02

	callerSpin = 100 * time.Microsecond // how long a caller spins for its workers before it sleeps

	holdUp          = time.Millisecond // a worker that has stood still so long has lost its thread or its CPU
	maxRest         = 200 * time.Millisecond
	crowdedMultiple = 20 // by which a job must be longer to wake a worker in a crowd
)

var epoch = time.Now()

func now() time.Duration { return time.Since(epoch) }

// A sharedTime is a time since the epoch, or a duration. Its uses may race, since they only steer the workers.
type sharedTime struct{ nanoseconds atomic.Int64 }

func (t *sharedTime) get() time.Duration  { return time.Duration(t.nanoseconds.Load()) }
func (t *sharedTime) set(d time.Duration) { t.nanoseconds.Store(int64(d)) }

// demand is the time of the jobs that have lately run short of workers, one soon after another.
var demand struct {
	_        [64]byte
	sum, end sharedTime
	_        [64]byte
}

// drainUntilWorthWaking runs the caller's own lane, until the demand with the pieces that remain is worth some workers.
func (j *job) drainUntilWorthWaking(pieces int) {
	if exactThreads.Load() > 0 {
		j.wake(j.seats)
		return
	}
	start, price := now(), worthWaking
	earlier := demand.sum.get()
	if isCrowded() {
		price *= crowdedMultiple
		earlier = 0
	} else if start-demand.end.get() > worthWaking {
		earlier = 0
	}

	var whole time.Duration // that one thread would take
	for done := 1; j.runNext(&j.lanes[0]); done++ {
		whole = (now() - start) * time.Duration(pieces) / time.Duration(done)
		if whole < worthSharing {
			return
		}
		if worth := int((earlier + whole) / price); worth > 0 {
			j.wake(min(worth+j.idleWorkers(), j.seats))
			demand.sum.set(0)
			return
		}
	}
	demand.sum.set(earlier + whole)
	demand.end.set(start + whole)
}

// idleWorkers counts those among the first that j could use.
func (j *job) idleWorkers() (count int) {
	for id := range j.seats {
		if workers[id].state.Load() == idle {
			count++
		}
	}
	return count
}

// A patience is how much longer a worker may spin.
type patience struct {
	left   time.Duration
	recent time.Duration // its time at work, less its time asleep
	asked  time.Duration // when the clock was last read
}

// wake is for a worker that was woken at the given time.
func (p *patience) wake(at time.Duration) {
	p.recent = max(p.recent-(at-p.asked), 0)
	p.asked = at
	p.wait()
	p.left = minSpin
}

func (p *patience) lap() time.Duration {
	before := p.asked
	p.asked = now()
	return p.asked - before
}

// wait counts the time since the last call as spinning, and reports whether any patience is left.
func (p *patience) wait() bool {
	waited := p.lap()
	if waited > holdUp {
		crowd.noteHoldUp(p.asked, waited)
	}
	p.left -= waited
	return p.left > 0
}

// work counts it as work.
func (p *patience) work() {
	worked := p.lap()
	p.recent = min(p.recent+worked, maxSpin*(1/spinShare))
	longest := minSpin + time.Duration(spinShare*float64(p.recent))
	if p.asked < crowd.until.get() {
		longest = 0
	}
	p.left = min(max(p.left, 0)+worked, longest)
}

// A crowding says for how long the machine is taken to be crowded.
type crowding struct {
	_           [64]byte
	rest, until sharedTime
	_           [64]byte
}

var crowd crowding

func isCrowded() bool { return now() < crowd.until.get() }

// noteHoldUp takes one of some length that has just ended. A lone one, as from a
// garbage collection, costs nothing. Each that soon follows the last rest doubles the next.
func (c *crowding) noteHoldUp(end, length time.Duration) {
	const soon = 10 * time.Millisecond
	var rest time.Duration
	if end-length < c.until.get()+soon {
		rest = min(max(2*c.rest.get(), holdUp), maxRest)
	}
	c.rest.set(rest)
	c.until.set(end + rest)
}
