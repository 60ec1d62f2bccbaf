package flex

import "strconv"

// A Direction contributes columns to W. Under a preconditioner M, read M⁻¹g
// for g and M⁻¹A for A. A column that depends on the others is dropped for
// that iteration.
//
// A column that is new costs ⌊ℓ⌋+1 products. [Step], [GradientChange] and
// [History] are made of old ones, and cost none.
type Direction struct {
	kind  kind
	count int
	seed  uint64
	fill  func(State, [][]float64) int
}

type kind uint8

const (
	krylov kind = iota + 1
	step
	gradientChange
	history
	normal
	uniform
	custom
)

// maxColumns bounds the small system, whose factorisation costs m³ an iteration.
const maxColumns = 4096

// Gradient is g = A·x − b.
func Gradient() Direction { return Krylov(1) }

// Krylov is g, A·g, …, Aˢ⁻¹g, built in an orthogonal basis.
func Krylov(s int) Direction { return Direction{kind: krylov, count: s} }

// Step is the last step, xₖ − xₖ₋₁.
func Step() Direction { return Direction{kind: step} }

// GradientChange is gₖ − gₖ₋₁.
func GradientChange() Direction { return Direction{kind: gradientChange} }

// History is the first k steps. In floating point CG loses track of its old
// directions and searches them again; keeping them as columns prevents that.
// Use it with [Step], which supplies the latest step once the history is full.
// It stores 2k vectors for CG, and reads from half to all of them in each iteration.
func History(k int) Direction { return Direction{kind: history, count: k} }

// Random is a new vector of standard normal numbers in each iteration. The
// sequence depends only on seed.
func Random(seed uint64) Direction { return Direction{kind: normal, count: 1, seed: seed} }

// RandomUniform is as [Random], with numbers uniform between 0 and 1.
func RandomUniform(seed uint64) Direction { return Direction{kind: uniform, count: 1, seed: seed} }

// Custom is your own directions. In each iteration fill gets maxCols zero
// vectors, writes as many columns as it likes from the first on, and returns
// how many. They are used as given, at any length and with no preconditioner
// applied. In SolveMany it sees the right-hand side furthest from its tolerance.
func Custom(maxCols int, fill func(s State, cols [][]float64) int) Direction {
	return Direction{kind: custom, count: maxCols, fill: fill}
}

func (d Direction) validate() error {
	switch {
	case d.kind == 0:
		return failure(ErrInvalid, "a Direction is the zero value")
	case d.kind == krylov && (d.count < 1 || d.count > maxColumns):
		return failure(ErrInvalid, "the Krylov dimension s is %d, want 1 to %d", d.count, maxColumns)
	case d.kind == history && d.count < 1:
		return failure(ErrInvalid, "the History length is %d, want at least 1", d.count)
	case d.kind == custom && (d.count < 1 || d.count > maxColumns):
		return failure(ErrInvalid, "a Custom direction declares %d columns, want 1 to %d", d.count, maxColumns)
	case d.kind == custom && d.fill == nil:
		return failure(ErrInvalid, "a Custom direction has a nil function")
	}
	return nil
}

func (d Direction) name() string {
	switch d.kind {
	case krylov:
		name := "g"
		if d.count > 1 {
			name += ",Ag"
		}
		for j := 2; j < min(d.count, maxColumns); j++ {
			name += ",A" + strconv.Itoa(j) + "g"
		}
		return name
	case history:
		return "history:" + strconv.Itoa(d.count)
	case custom:
		return "custom:" + strconv.Itoa(d.count)
	}
	return [...]string{0: "?", step: "s", gradientChange: "y", normal: "r", uniform: "ru"}[d.kind]
}
