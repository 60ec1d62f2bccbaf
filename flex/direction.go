package flex

import (
	"slices"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/engine/plan"
	"github.com/flexquad/flexquad/internal/kernel/simd"
)

// A Direction contributes columns to W. Under a preconditioner M, read M⁻¹g
// for g and M⁻¹A for A. A column that depends on the others is dropped for
// that iteration.
//
// A column that is new costs ⌊ℓ⌋+1 products. [Step], [GradientChange],
// [History] and [Fixed] are made of old ones, and cost none.
type Direction struct{ d plan.Direction }

// Gradient is g = A·x − b.
func Gradient() Direction { return Krylov(1) }

// Krylov is g, A·g, …, Aˢ⁻¹g, built in an orthogonal basis.
func Krylov(s int) Direction { return newDirection(plan.Krylov, s, 0) }

// Step is the last step, xₖ − xₖ₋₁.
func Step() Direction { return newDirection(plan.Step, 0, 0) }

// GradientChange is gₖ − gₖ₋₁.
func GradientChange() Direction { return newDirection(plan.GradientChange, 0, 0) }

// History is the first k steps. In floating point CG loses track of its old
// directions and searches them again; keeping them as columns prevents that.
// Use it with [Step], which supplies the latest step once the history is full.
// It stores 2k vectors for CG, and reads from half to all of them in each iteration.
func History(k int) Direction { return newDirection(plan.History, k, 0) }

// Random is a new vector of standard normal numbers in each iteration. The
// sequence depends only on seed.
func Random(seed uint64) Direction { return newDirection(plan.Normal, 1, seed) }

// RandomUniform is as [Random], with numbers uniform between 0 and 1.
func RandomUniform(seed uint64) Direction { return newDirection(plan.Uniform, 1, seed) }

// Fixed is directions that are known in advance, such as rigid-body modes, a coarse
// space or eigenvectors from an earlier solve. It copies them. A [Solver] multiplies
// them by A once, and keeps the other directions conjugate to them, so that with
// [Step] it is deflated CG. They are used as given, with no preconditioner applied.
// In a distributed solve each process gives its own part of every column.
func Fixed(columns ...[]float64) Direction {
	d := plan.Direction{Kind: plan.Fixed}
	for _, column := range columns {
		d.Columns = append(d.Columns, slices.Clone(column))
	}
	return Direction{d}
}

// Custom is your own directions. In each iteration fill gets maxCols zero
// vectors, writes as many columns as it likes from the first on, and returns
// how many. They are used as given, at any length and with no preconditioner
// applied. In SolveMany it sees the right-hand side furthest from its tolerance.
func Custom(maxCols int, fill func(s State, cols [][]float64) int) Direction {
	d := plan.Direction{Kind: plan.Custom, Count: maxCols}
	if fill != nil {
		d.Fill = func(s plan.State, cols [][]float64) int { return fill(State(s), cols) }
	}
	return Direction{d}
}

func newDirection(kind plan.Kind, count int, seed uint64) Direction {
	return Direction{plan.Direction{Kind: kind, Count: count, Seed: seed}}
}

func hasNonFinite(v []float64) bool { return simd.FirstNonFinite(v) >= 0 }

func validateDirection(d plan.Direction) error {
	countFits := d.Count >= 1 && d.Count <= plan.MaxColumns
	switch {
	case d.Kind == 0:
		return fault.New(ErrInvalid, "a Direction is the zero value")
	case d.Kind == plan.Krylov && !countFits:
		return fault.New(ErrInvalid, "the Krylov dimension s is %d, want 1 to %d", d.Count, plan.MaxColumns)
	case d.Kind == plan.History && d.Count < 1:
		return fault.New(ErrInvalid, "the History length is %d, want at least 1", d.Count)
	case d.Kind == plan.Custom && !countFits:
		return fault.New(ErrInvalid, "a Custom direction declares %d columns, want 1 to %d", d.Count, plan.MaxColumns)
	case d.Kind == plan.Fixed && slices.ContainsFunc(d.Columns, hasNonFinite):
		return fault.New(ErrNonFinite, "a Fixed column holds a NaN or an infinity")
	case d.Kind == plan.Custom && d.Fill == nil:
		return fault.New(ErrInvalid, "a Custom direction has a nil function")
	}
	return nil
}
