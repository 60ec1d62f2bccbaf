package flex

import (
	"context"
	"errors"
	"fmt"
	"math"
)

// A team is the processes of one solve: usually just this one. Every inner
// product passes through its sum, and every decision is made from such sums,
// so all processes decide alike. News that only one of them has, such as a
// cancelled context, rides on the next sum.
type team struct {
	hook func([]float64) error
	ctx  context.Context
	buf  []float64

	owed   []float64 // local sums waiting to ride on the next one
	raised error     // news that the others have yet to hear
	halt   error     // why all processes must stop
	broken bool      // the hook has failed
}

// news lists what one process can tell the others, by precedence.
var news = [...]error{ErrStopped, ErrInvalid, context.DeadlineExceeded, context.Canceled}

func (t *team) begin(ctx context.Context) {
	t.ctx, t.owed, t.raised, t.halt, t.broken = ctx, nil, nil, nil, false
}

// raise stops the solve with err, one of news, when all processes know of it.
func (t *team) raise(err error) {
	if t.raised == nil {
		t.raised = err
	}
	if t.hook == nil && t.halt == nil {
		t.halt = err
	}
}

// poll raises the context's error, if it has one.
func (t *team) poll() {
	if t.ctx != nil {
		if err := t.ctx.Err(); err != nil {
			t.raise(err)
		}
	}
}

// sum replaces v with its sum over the processes.
func (t *team) sum(v []float64) {
	if t.hook != nil {
		t.exchange(v)
	}
}

// sumLater sums v together with whatever is summed next.
func (t *team) sumLater(v []float64) {
	if t.hook != nil {
		t.owed = v
	}
}

func (t *team) exchange(v []float64) {
	t.poll()
	var flags [len(news)]float64
	for kind, err := range news {
		if t.raised != nil && errors.Is(t.raised, err) {
			flags[kind] = 1
			break
		}
	}
	t.buf = append(append(append(t.buf[:0], flags[:]...), t.owed...), v...)
	if !t.broken {
		if err := t.hook(t.buf); err != nil {
			t.halt, t.broken = fmt.Errorf("flex: summing across processes: %w", err), true
		}
	}
	if t.broken { // NaN ends every loop that is under way
		for i := range t.buf {
			t.buf[i] = math.NaN()
		}
	}
	copy(v, t.buf[len(news)+copy(t.owed, t.buf[len(news):]):])
	t.owed = nil
	for kind, count := range t.buf[:len(news)] {
		switch {
		case t.halt != nil:
		case flags[kind] > 0:
			t.halt = t.raised
		case count > 0:
			t.halt = fmt.Errorf("flex: %w on another process", news[kind])
		}
	}
}

// fatal reports whether err is a fault in the problem or the set-up, as opposed
// to a solve that stopped short.
func fatal(err error) bool {
	if err == nil {
		return false
	}
	for _, short := range []error{ErrMaxIter, ErrStagnated, ErrStopped, context.Canceled, context.DeadlineExceeded} {
		if errors.Is(err, short) {
			return false
		}
	}
	return true
}
