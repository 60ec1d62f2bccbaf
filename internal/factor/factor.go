// Package factor holds what the preconditioners below it share: their interface,
// the limits on a set-up, and its errors.
package factor

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync"
	"sync/atomic"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/base/random"
	"github.com/flexquad/flexquad/internal/base/units"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
)

// A Factor solves with a matrix M. Its methods are safe to call from many
// goroutines at once, and allocate nothing once each has a workspace.
type Factor interface {
	Apply(dst, r []float64)
}

// A Sampled factor is one from which the log-determinant of A can be estimated.
type Sampled interface {
	Factor
	// LogDet returns log det M.
	LogDet() float64
	// Sample sets z = F·w, where M = F·Fᵀ and w is the stream's signs.
	Sample(z []float64, signs random.Stream)
}

// An Upper returns the entries (i,j), (i,j+1), … of a symmetric matrix, for j > i
// and as many as buf has room for. It may put them in buf. Several goroutines
// call it at once.
type Upper func(i, j int, buf []float64) []float64

// UpperOf reads a matrix one entry at a time.
func UpperOf(at func(i, j int) float64) Upper {
	var mu sync.Mutex // the caller's function may not be safe to share
	return func(i, j int, buf []float64) []float64 {
		mu.Lock()
		defer mu.Unlock()
		for k := range buf {
			buf[k] = at(i, j+k)
		}
		return buf
	}
}

// A Budget is what a set-up may spend.
type Budget struct {
	ctx      context.Context
	progress *Progress
	limit    float64 // in bytes; zero for the default
	spent    float64
}

// NewBudget returns the budget that ends with ctx. If maxBytes is zero, it
// follows the memory that the process can have.
func NewBudget(ctx context.Context, maxBytes int64) Budget {
	progress, _ := ctx.Value(progressKey{}).(*Progress)
	return Budget{ctx: ctx, progress: progress, limit: float64(maxBytes)}
}

// Unlimited is the budget of a set-up that cannot be stopped.
var Unlimited = Budget{ctx: context.Background(), limit: math.MaxInt}

// Less returns the budget that is left after so many bytes.
func (b Budget) Less(bytes float64) Budget {
	b.spent += bytes
	return b
}

// Room returns the bytes that are left, or most if that is fewer.
func (b Budget) Room(most float64) float64 {
	// Any process has this much, and finding the default takes as long as a small solve.
	const surely = 48 << 20
	limit := b.limit
	if limit == 0 {
		if limit = surely; b.spent+most > surely {
			limit = max(surely, float64(mem.DefaultLimit()))
		}
	}
	return max(0, min(limit-b.spent, most))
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

// Afford refuses to go past the memory limit. instead says what would fit.
func (b Budget) Afford(bytes float64, what, instead string) error {
	if b.Fits(bytes) {
		return nil
	}
	return fmt.Errorf("precond: %w: %s needs %s, and the limit is %s; %s",
		fault.ErrTooLarge, what, units.Bytes(b.spent+bytes), units.Bytes(b.Less(-b.spent).Room(math.Inf(1))), instead)
}

// Progress lets one goroutine watch another's set-up.
type Progress struct{ bits atomic.Uint64 }

type progressKey struct{}

// Watch returns a context under which set-ups report to p.
func (p *Progress) Watch(ctx context.Context) context.Context {
	return context.WithValue(ctx, progressKey{}, p)
}

// Reset notes that no set-up is under way.
func (p *Progress) Reset() { p.bits.Store(0) }

// Done returns the share of the latest set-up that is done.
func (p *Progress) Done() float64 { return math.Float64frombits(p.bits.Load()) }

// A Breakdown is a pivot that was not positive.
type Breakdown struct {
	Row   int     // counted from 0
	Pivot float64 // as a share of the row's diagonal entry
}

func (b *Breakdown) Error() string {
	return fmt.Sprintf("precond: %v: its Cholesky factorisation breaks down at row %d", b.Unwrap(), b.Row)
}

// Unwrap gives the error its kind.
func (b *Breakdown) Unwrap() error {
	if math.IsNaN(b.Pivot) {
		return fault.ErrNonFinite
	}
	return fault.ErrNotPositiveDefinite
}

// ErrNonFinite is the error for an entry that is NaN or infinite.
var ErrNonFinite = fmt.Errorf("precond: an entry of the matrix or its factor is %w", fault.ErrNonFinite)

// InverseRoots returns the scaling that gives a matrix a unit diagonal.
func InverseRoots(diag []float64) []float64 {
	scale := mem.Floats(len(diag))
	for i, d := range diag {
		scale[i] = 1 / math.Sqrt(d)
	}
	return scale
}

// Pivoting says what a complete factorisation does with pivots near zero. All are
// shares of the diagonal.
type Pivoting struct {
	Floor  float64   // a pivot up to this is a breakdown
	Shifts []float64 // to add to the diagonal, in turn, until there is none
}

// Careful is for float64, where sums have up to so many terms. It shifts a matrix
// that is singular to rounding, and no other.
func Careful(terms int) Pivoting {
	floor := 4 * math.Sqrt(float64(terms)) * 0x1p-52
	return Pivoting{floor, []float64{0, 4 * floor, 128 * floor, 128 * floor * math.Sqrt(float64(terms)+64)}}
}

// Exact takes any positive pivot, as LAPACK does, and never shifts.
func Exact() Pivoting { return Pivoting{0, []float64{0}} }

// Single is for float32. Without shift, a breakdown calls for float64.
func Single(shift bool) Pivoting {
	if shift {
		return Pivoting{0x1p-20, []float64{0, 0x1p-16, 0x1p-12, 0x1p-8}}
	}
	return Pivoting{0x1p-20, []float64{0}}
}

// Try calls factorise with each shift until it gives no *Breakdown, and returns the last.
func (p Pivoting) Try(factorise func(shift float64) error) (shift float64, err error) {
	for _, shift = range p.Shifts {
		if err = factorise(shift); !errors.As(err, new(*Breakdown)) {
			break
		}
	}
	return shift, err
}

// SumOfLogs returns the logarithm of the product of some positive numbers.
func SumOfLogs(v []float64) (sum float64) {
	for _, x := range v {
		sum += math.Log(x)
	}
	return sum
}
