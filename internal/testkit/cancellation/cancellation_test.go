package cancellation

import (
	"context"
	"errors"
	"flag"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/internal/testkit/check"
)

const testNodes = 40_000

var cancellations = flag.Int("cancellations", 7, "how many of a call's looks at its context are tried as the moment to cancel")

// Work that is left undone must never be read.
func TestACallEndsWhereverItIsCancelled(t *testing.T) {
	// A loop that threads share still looks once for each piece that it skips.
	const maxLaterPolls = testNodes/256 + 32
	for _, s := range shapes {
		a := s.matrix(testNodes)
		for _, c := range calls {
			whole := check.CountPolls(t.Context())
			check.OK(t, c.run(whole, duplicate(a)))
			tries := min(*cancellations, whole.Polls())
			for k := range tries {
				target := k * (whole.Polls() - 1) / (tries - 1)
				ctx := check.CancelAtPoll(t.Context(), target)
				err := c.run(ctx, duplicate(a))
				hadConverged := c.name == "Solve" && err == nil
				hadEnded := ctx.Polls() <= target && err == nil // The count of looks varies a little with the threads.
				endsWell := errors.Is(err, context.Canceled) || hadConverged || hadEnded
				if later := ctx.Polls() - target; later > maxLaterPolls || !endsWell {
					t.Errorf("%s, %s: cancelled at look %d of %d, it takes %d more and gives %v", s.name, c.name, target, whole.Polls(), later, err)
				}
			}
		}
	}
}

// A census is a context that counts the calls of Err by the function that looks at its budget.
type census struct {
	context.Context
	mu    sync.Mutex
	polls map[string]int
}

func (c *census) Err() error {
	var callers [16]uintptr
	frames := runtime.CallersFrames(callers[:runtime.Callers(2, callers[:])])
	frame, more := frames.Next()
	for more && (strings.Contains(frame.Function, "/resource.") || strings.Contains(frame.Function, "/par.")) {
		frame, more = frames.Next()
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.polls[frame.Function]++
	return nil
}

// within returns the count for a function and the closures in it.
func (c *census) within(function string) (polls int) {
	for name, count := range c.polls {
		if strings.Contains(name+".", "."+function+".") {
			polls += count
		}
	}
	return polls
}

// Each of these functions passes over all the nodes, and misses the cache on a large graph.
func TestEveryLongPassLooksAtTheContext(t *testing.T) {
	const leastPolls = testNodes / resource.PollInterval
	for _, test := range []struct {
		shape, call string
		passes      []string
	}{
		{"scattered-tree", "Solve", []string{"copyLists", "peelFrom", "orderCore", "find", "factorSection"}},
		{"scattered-tree", "precond.Cholesky", []string{"peelFrom", "subtreeSizes", "listBySubtrees", "newShape"}},
		{"scattered-tree", "cholesky.New", []string{"peelFrom", "listBySubtrees", "factorSection"}},
		{"chain", "precond.Cholesky", []string{"findMiddle", "listAsOrdered"}},
		{"star", "precond.Cholesky", []string{"groupRows"}},
		{"scattered-mesh", "cholesky.New", []string{"furthest", "grow", "divide", "newQuotient", "Order", "numberRows"}},
		{"scattered-mesh", "precond.Multigrid", []string{"BreadthFirst"}},
	} {
		s := shapes[slices.IndexFunc(shapes, func(s shape) bool { return s.name == test.shape })]
		c := calls[slices.IndexFunc(calls, func(c call) bool { return c.name == test.call })]
		ctx := &census{Context: t.Context(), polls: map[string]int{}}
		check.OK(t, c.run(ctx, s.matrix(testNodes)))
		for _, pass := range test.passes {
			if polls := ctx.within(pass); polls < leastPolls {
				t.Errorf("%s, %s: %s looks %d times, want at least %d", test.shape, test.call, pass, polls, leastPolls)
			}
		}
	}
}
