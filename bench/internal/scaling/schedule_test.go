//go:build simulate

package scaling

import (
	"slices"
	"testing"
	"time"

	"github.com/flexquad/flexquad/internal/kernel/par"
)

// A call of package par takes so long to reach its workers and to hear from them, and so much more for each.
const (
	callTime   = time.Microsecond
	workerTime = 50 * time.Nanosecond
)

// A strand is the rest of a trace.
type strand struct {
	steps par.Trace
	stage string        // of the call that it is a piece of
	call  *call         // that call, or nil
	left  time.Duration // of its next step's serial work
}

// A call is one whose pieces are under way.
type call struct {
	pieces int     // that are not done
	caller *strand // nil while that is not waiting
}

// A machine runs strands on some cores. No core is idle while a strand is ready.
type machine struct {
	cores          int
	running, ready []*strand
	background     map[*par.Step]*call

	elapsed time.Duration
	stages  map[string]time.Duration // the elapsed time, shared among the strands that were running
}

// simulate returns a machine that has run a trace.
func simulate(trace par.Trace, cores int) *machine {
	m := &machine{cores: cores, background: map[*par.Step]*call{}, stages: map[string]time.Duration{}}
	m.ready = []*strand{{steps: trace, stage: "the last steps", left: trace[0].Serial}}
	for len(m.ready)+len(m.running) > 0 {
		starting := min(len(m.ready), m.cores-len(m.running))
		m.running = append(m.running, m.ready[:starting]...)
		m.ready = m.ready[starting:]
		m.endStep(m.advance())
	}
	return m
}

// advance runs until some strand's serial work is done, and takes that off its core.
func (m *machine) advance() *strand {
	first := slices.MinFunc(m.running, func(a, b *strand) int { return int(a.left - b.left) })
	interval := first.left
	m.elapsed += interval
	for _, s := range m.running {
		s.left -= interval
		m.stages[s.label()] += interval / time.Duration(len(m.running))
	}
	m.running = slices.DeleteFunc(m.running, func(s *strand) bool { return s == first })
	return first
}

func (s *strand) label() string {
	if next := s.steps[0].Caller; next != "" {
		return "before " + next
	}
	return s.stage
}

// endStep makes the call that follows a strand's serial work, or ends the strand.
func (m *machine) endStep(s *strand) {
	step := s.steps[0]
	s.steps = s.steps[1:]
	if len(s.steps) == 0 {
		m.endPiece(s.call)
		return
	}
	s.left = s.steps[0].Serial
	if helpers := min(len(step.Pieces), m.cores) - 1; helpers > 0 {
		s.left += callTime + workerTime*time.Duration(helpers)
	}

	c := &call{pieces: len(step.Pieces)}
	for _, piece := range step.Pieces {
		m.ready = append(m.ready, &strand{steps: piece, stage: step.Caller, call: c, left: piece[0].Serial})
	}
	if step.Awaited != nil {
		c = m.background[step.Awaited]
	}
	if step.InBackground {
		m.background[step] = c
	}
	if step.InBackground || c.pieces == 0 {
		m.running = append(m.running, s)
	} else {
		c.caller = s
	}
}

func (m *machine) endPiece(c *call) {
	if c == nil {
		return
	}
	c.pieces--
	if c.pieces == 0 && c.caller != nil {
		m.running = append(m.running, c.caller)
	}
}

func TestTheSimulationOnTracesWorkedOutByHand(t *testing.T) {
	const s = time.Second
	serial := func(d time.Duration) par.Trace { return par.Trace{{Serial: d}} }
	fork := func(pieces ...par.Trace) par.Trace { return par.Trace{{Serial: s, Pieces: pieces}, {Serial: s}} }
	flat := fork(serial(4*s), serial(s), serial(s), serial(s))
	started := &par.Step{Serial: s, InBackground: true, Pieces: []par.Trace{serial(5 * s)}}
	beside := par.Trace{started, {Serial: 2 * s, Awaited: started}, {Serial: s}}
	for k, c := range []struct {
		trace par.Trace
		cores int
		want  time.Duration
	}{
		{flat, 1, 9 * s},
		{flat, 2, 6 * s},
		{fork(flat, flat), 8, 8 * s},
		{beside, 1, 9 * s},
		{beside, 2, 7 * s},
	} {
		if got := simulate(c.trace, c.cores).elapsed.Round(time.Millisecond); got != c.want {
			t.Errorf("case %d takes %v, want %v", k, got, c.want)
		}
	}
}
