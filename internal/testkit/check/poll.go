package check

import (
	"context"
	"sync/atomic"
)

// A Polled is a context that counts the calls of Err. It lets a test act at an exact point of a set-up, with no clock.
type Polled struct {
	context.Context
	polls  atomic.Int64
	target int64
	act    func()
}

// ActAtPoll returns a context whose Err calls act, once, when it has been called so many times before.
func ActAtPoll(parent context.Context, target int, act func()) *Polled {
	return &Polled{Context: parent, target: int64(target), act: act}
}

// CancelAtPoll returns a context that is cancelled once Err has been called so many times.
func CancelAtPoll(parent context.Context, target int) *Polled {
	ctx, cancel := context.WithCancel(parent)
	return ActAtPoll(ctx, target, cancel)
}

// CountPolls returns a context that only counts.
func CountPolls(parent context.Context) *Polled { return ActAtPoll(parent, -1, nil) }

// Err implements [context.Context].
func (p *Polled) Err() error {
	if p.polls.Add(1)-1 == p.target {
		p.act()
	}
	return p.Context.Err()
}

// Polls returns the number of calls of Err so far.
func (p *Polled) Polls() int { return int(p.polls.Load()) }
