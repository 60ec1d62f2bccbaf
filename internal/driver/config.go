package driver

import (
	"context"

	"github.com/flexquad/flexquad/internal/engine"
	"github.com/flexquad/flexquad/internal/engine/estimate"
)

// A Config is a system, and the parts that differ from one kind of solver to another.
type Config struct {
	engine.Config
	Chooser Chooser // nil if the stage never changes
	Entries Entries // nil unless solves are judged by x
	Refine  bool    // go on until x stops improving
}

// A Stage is the loop's settings for a preconditioner, and what a report says of it.
type Stage struct {
	engine.Stage
	Name, Reason string
	Shift        float64
	Rank         int

	// CheapToRefine is set for a factor of so small a matrix that refinement costs next to nothing.
	CheapToRefine bool
}

// A Chooser owns the preconditioner. Across processes each has one, and they must answer alike.
//
// Begin, Review and Strengthen report whether the stage has changed. An error from them ends the call.
type Chooser interface {
	// Stage returns the one in use.
	Stage() *Stage

	// Begin comes before the first job of a call that has so many right-hand sides.
	Begin(ctx context.Context, count int) (changed bool, err error)

	// Review sees each iterate, and may leave a preconditioner that is slow.
	Review(ctx context.Context, p Progress) (changed bool, err error)

	// Ended sees a job that has ended, or has been left for another stage.
	Ended(p Progress, left bool)

	// Strengthen looks for a preconditioner that would get past some trouble.
	Strengthen(ctx context.Context, why Trouble) (changed bool, err error)
}

// Progress is what a Chooser sees of a job.
type Progress struct {
	engine.Progress
	Waiting  int  // the right-hand sides that are still to come in this call
	Verified bool // no probe is to follow
}

// A Trouble is why a solve cannot go on with its preconditioner.
type Trouble uint8

// The troubles.
const (
	Stalled    Trouble = iota
	BrokeDown          // which is the preconditioner's own fault, so that even a weaker one may do
	Inaccurate         // rounding keeps the residual or the error too large
	Singular           // the matrix seems to be so
)

// Reason says why a preconditioner of the given name was left.
func (t Trouble) Reason(name string) string {
	switch t {
	case Stalled:
		return name + " had stalled"
	case BrokeDown:
		return name + " had broken down"
	case Singular:
		return "the matrix seemed to be singular"
	}
	return "rounding had limited the accuracy"
}

// Entries is what a driver needs of A beyond its product. Across processes each method is collective.
type Entries interface {
	// Diagonal returns this process's part, which is positive. It reports false if that is not known.
	Diagonal() (diag []float64, known bool)

	// Dominance returns what the signs and sizes of the entries show, if that is cheap to find.
	Dominance() Dominance

	// Readable reports whether Residual may be called.
	Readable() bool

	// Residual sets r = b − A·x, in double-double arithmetic. A nil b counts as zero.
	Residual(r, b, x []float64)

	// Explains reports whether rounding can account for the norm of an accurate x's residual.
	// It cannot if the user's product disagrees with the entries.
	Explains(x []float64, residual float64) bool
}

// A Dominance is two facts that make the least eigenvalue cheap to bound.
type Dominance struct {
	NonPositive bool    // no entry off the diagonal is positive
	Margin      float64 // the least 1 − Σⱼ|aᵢⱼ|/aᵢᵢ over j ≠ i, or zero if that is not known to be positive
}

const (
	// DefaultRelTol is the relative tolerance if none is named.
	DefaultRelTol = 1e-8

	// defaultAim is the error in x to reach at that tolerance. Any other scales it.
	defaultAim = 1e-6

	// LastDigits is the error at which x counts as right to its last digits.
	LastDigits = 4 * estimate.Roundoff
)

// A Tolerance is the user's. If both parts are zero, the default applies.
type Tolerance struct{ Rel, Abs float64 }

// Literal reports whether the user has named the tolerance.
func (t Tolerance) Literal() bool { return t != Tolerance{} }

// CheapAim returns the aim for x where refinement costs next to nothing, given the usual one.
func (t Tolerance) CheapAim(aim float64) float64 {
	if t.Literal() {
		return aim
	}
	return min(aim, Acceptable)
}

// Bounds returns those on the norm of the residual and on the error in x, for a right-hand side of the given norm.
func (t Tolerance) Bounds(bNorm float64) (residual, aim float64) {
	if !t.Literal() {
		return DefaultRelTol * bNorm, defaultAim
	}
	relative := t.Rel
	if t.Abs > t.Rel*bNorm {
		relative = t.Abs / bNorm
	}
	return max(t.Rel*bNorm, t.Abs), max(defaultAim/DefaultRelTol*relative, LastDigits)
}
