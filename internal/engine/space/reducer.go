package space

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/kernel/par"
)

// A Reducer sums across the processes of a solve: usually just this one. Every
// decision is made from such sums, so all processes decide alike. A reason to
// stop that only one of them has, such as a cancelled context, travels with the
// next sum.
type Reducer struct {
	allSum func([]float64) error // nil for one process
	ctx    context.Context
	buf    []float64

	deferred []float64 // local sums that will travel with the next
	raised   error     // this process's reason to stop
	halted   error     // the reason that all processes know
	failed   bool      // allSum has returned an error
}

// reasons lists what one process can tell the others, by precedence.
var reasons = [...]error{fault.ErrStopped, fault.ErrInvalid, fault.ErrNonFinite, context.DeadlineExceeded, context.Canceled}

// Connect sets the sum across processes, or nil for one process.
func (r *Reducer) Connect(allSum func([]float64) error) { *r = Reducer{allSum: allSum, buf: r.buf} }

// Distributed reports whether there may be other processes.
func (r *Reducer) Distributed() bool { return r.allSum != nil }

// Begin forgets how the last solve ended, and takes the context of the next.
func (r *Reducer) Begin(ctx context.Context) { *r = Reducer{allSum: r.allSum, buf: r.buf, ctx: ctx} }

// Context returns that of the solve.
func (r *Reducer) Context() context.Context { return r.ctx }

// End lets go of the context.
func (r *Reducer) End() { r.ctx = nil }

// Raise halts the solve with err, one of reasons, once all processes know of it.
// A nil err does nothing.
func (r *Reducer) Raise(err error) {
	if r.raised == nil {
		r.raised = err
	}
	if r.allSum == nil && r.halted == nil {
		r.halted = err
	}
}

// Raised reports whether this process has asked to stop.
func (r *Reducer) Raised() bool { return r.raised != nil }

// Halt stops the solve at once, for a reason that every process has.
func (r *Reducer) Halt(err error) { r.halted = err }

// Halted returns why all processes must stop, or nil.
func (r *Reducer) Halted() error { return r.halted }

// Failed reports whether the sum itself has failed. Every result is NaN from
// then on, and Halted gives the cause.
func (r *Reducer) Failed() bool { return r.failed }

// Poll raises the context's error, if it has one.
func (r *Reducer) Poll() {
	if r.ctx != nil {
		if err := par.Cancelled(r.ctx); err != nil {
			r.Raise(err)
		}
	}
}

// Sum replaces v with its sum over the processes.
func (r *Reducer) Sum(v []float64) {
	if r.allSum != nil {
		r.exchange(v)
	}
}

// SumLater sums v together with whatever is summed next.
func (r *Reducer) SumLater(v []float64) {
	if r.allSum != nil {
		r.deferred = v
	}
}

// Deferred reports whether numbers given to SumLater are still waiting.
func (r *Reducer) Deferred() bool { return r.deferred != nil }

// exchange sums one message over the processes: a flag for each reason to stop, then
// the deferred numbers, then v.
func (r *Reducer) exchange(v []float64) {
	r.Poll()
	var flags [len(reasons)]float64
	for kind, err := range reasons {
		if r.raised != nil && errors.Is(r.raised, err) {
			flags[kind] = 1
			break
		}
	}
	r.buf = append(r.buf[:0], flags[:]...)
	r.buf = append(r.buf, r.deferred...)
	r.buf = append(r.buf, v...)
	r.sumBuffer()

	counts, sums := r.buf[:len(reasons)], r.buf[len(reasons):]
	copy(r.deferred, sums)
	copy(v, sums[len(r.deferred):])
	r.deferred = nil

	for kind, count := range counts {
		switch {
		case r.halted != nil:
		case flags[kind] > 0:
			r.halted = r.raised
		case count > 0:
			r.halted = fmt.Errorf("flex: %w on another process", reasons[kind])
		}
	}
}

// sumBuffer sums buf over the processes. Once a sum has failed it gives NaNs,
// which end every loop that is under way.
func (r *Reducer) sumBuffer() {
	if !r.failed {
		err := r.allSum(r.buf)
		if err == nil {
			return
		}
		r.halted = fmt.Errorf("flex: summing across processes: %w", err)
		r.failed = true
	}
	for i := range r.buf {
		r.buf[i] = math.NaN()
	}
}
