// Package resource limits the memory and the time that a set-up may use, and reports its progress.
package resource

import (
	"context"
	"fmt"
	"math"
	"sync/atomic"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/base/units"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
)

// assuredBytes is memory that any process has. A need within it does not look up
// the default limit, which takes as long as a small solve.
const assuredBytes = 48 << 20

// A Budget is what a set-up may spend.
type Budget struct {
	ctx      context.Context
	progress *Progress
	limit    float64 // in bytes; zero for the default
	spent    float64 // in bytes
}

// NewBudget returns the budget that ends with ctx. If maxBytes is zero, it
// follows the memory that the process can have.
func NewBudget(ctx context.Context, maxBytes int64) Budget {
	progress, _ := ctx.Value(progressKey{}).(*Progress)
	return Budget{ctx: ctx, progress: progress, limit: float64(maxBytes)}
}

// Unlimited is the budget of a set-up that cannot be stopped.
var Unlimited = Budget{ctx: context.Background(), limit: math.MaxInt}

// WithCancel returns the budget of a step that can be stopped on its own. It reports no progress.
func (b Budget) WithCancel() (Budget, context.CancelFunc) {
	ctx := &cancellable{Context: b.ctx}
	b.ctx = ctx
	b.progress = nil
	return b, func() { ctx.cancelled.Store(true) }
}

// A cancellable is a context of which only Err is used. Unlike that of package context, it needs no goroutine to watch a user's own.
type cancellable struct {
	context.Context
	cancelled atomic.Bool
}

func (c *cancellable) Err() error {
	if c.cancelled.Load() {
		return context.Canceled
	}
	return c.Context.Err()
}

// Less returns the budget that is left after so many bytes.
func (b Budget) Less(bytes float64) Budget {
	b.spent += bytes
	return b
}

// Room returns the bytes that are left, or most if that is fewer.
func (b Budget) Room(most float64) float64 {
	limit := b.limitFor(b.spent + most)
	return max(0, min(limit-b.spent, most))
}

// MaxBytes returns the bytes that are left, as the limit of another budget. It is zero if the limit is the default.
func (b Budget) MaxBytes() int64 {
	if b.limit == 0 {
		return 0
	}
	return int64(max(min(b.limit-b.spent, math.MaxInt64/2), 1))
}

// limitFor returns the limit, or a lower bound on it that is at least need.
func (b Budget) limitFor(need float64) float64 {
	switch {
	case b.limit != 0:
		return b.limit
	case need > assuredBytes:
		return max(assuredBytes, float64(mem.DefaultLimit()))
	}
	return assuredBytes
}

// Fits reports whether so many bytes are left.
func (b Budget) Fits(bytes float64) bool { return b.Room(bytes) >= bytes }

// Stopped returns the context's error. It is cheap enough for every few microseconds of work.
func (b Budget) Stopped() error { return par.Cancelled(b.ctx) }

// Report notes the share of the work that is done, and returns the context's error.
func (b Budget) Report(done float64) error {
	if b.progress != nil {
		b.progress.bits.Store(math.Float64bits(done))
	}
	return b.Stopped()
}

// Afford returns an error unless so many bytes are left. In its text, what
// names the thing that needs them, and instead advises something that would fit.
func (b Budget) Afford(bytes float64, what, instead string) error {
	if b.Fits(bytes) {
		return nil
	}
	need := b.spent + bytes
	limit := max(0, b.limitFor(math.Inf(1)))
	return fmt.Errorf("precond: %w: %s needs %s, and the limit is %s; %s",
		fault.ErrTooLarge, what, units.Bytes(need), units.Bytes(limit), instead)
}
