//go:build simulate

package par

import (
	"path"
	"runtime"
	"strings"
	"time"
)

const simulating = true

// A Trace is what one thread did, in order.
type Trace []*Step

// A Step is some serial work, and then any call of this package that followed.
type Step struct {
	Serial time.Duration
	Caller string  // the function that made the call; empty if there was none
	Pieces []Trace // that it ran

	InBackground bool  // the call was Start, so it did not wait for its piece
	Awaited      *Step // if the call was Wait, the step that had started its piece
}

// A recording runs every piece on the caller's goroutine, and times it.
type recording struct {
	trace   Trace // of the piece in hand
	since   time.Duration
	started map[*Background]*Step
}

var recorder *recording

// Record runs f on one thread, with its work cut as for so many. Nothing else may use the package meanwhile.
func Record(threads int, f func()) Trace {
	defer SetExact(SetExact(threads))
	recorder = &recording{started: map[*Background]*Step{}}
	defer func() { recorder = nil }()
	return recorder.piece(Func(func(int) { f() }), 0)
}

func (r *recording) piece(t Task, i int) Trace {
	outer := r.trace
	r.trace = nil
	r.since = now()
	t.Piece(i)
	own := append(r.trace, &Step{Serial: now() - r.since})
	r.trace = outer
	r.since = now()
	return own
}

// call ends a step.
func (r *recording) call() *Step {
	step := &Step{Serial: now() - r.since, Caller: caller()}
	r.trace = append(r.trace, step)
	r.since = now()
	return step
}

func (r *recording) run(t Task, pieces int) {
	step := r.call()
	for i := range pieces {
		step.Pieces = append(step.Pieces, r.piece(t, i))
	}
}

func (r *recording) start(b *Background) {
	r.started[b] = r.call()
	r.started[b].InBackground = true
}

// wait runs the function, which ends at once if it has been cancelled meanwhile.
func (r *recording) wait(b *Background) {
	r.call().Awaited = r.started[b]
	r.started[b].Pieces = []Trace{r.piece(b.f, 0)}
}

// caller names the nearest function that does not merely hand on its pieces.
func caller() string {
	var addresses [12]uintptr
	frames := runtime.CallersFrames(addresses[:runtime.Callers(2, addresses[:])])
	for {
		frame, more := frames.Next()
		name := path.Base(frame.Function)
		handsOn := strings.HasPrefix(name, "par.") || strings.HasSuffix(name, ".Ranges") || strings.HasSuffix(name, ".eachPiece")
		if !handsOn || !more {
			return name
		}
	}
}
