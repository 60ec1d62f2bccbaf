// Package outcome names the ways in which the loop can end. Its callers go by
// these kinds, and keep the errors for the user.
package outcome

// A Kind is how a run of the loop has ended.
type Kind uint8

// The kinds.
const (
	Unfinished   Kind = iota // it has only paused, or has not begun
	Converged                // a measured residual has passed every test
	Rounding                 // restarts from the true residual have stopped helping
	Stalled                  // the residual has not halved for a long time
	Flat                     // A has no curvature along some direction, to within rounding
	Indefinite               // A has a clearly negative curvature
	BrokeDown                // M is not positive definite, or a product is not finite
	Overflowed               // the iterate is too large for float64
	Inconsistent             // much of b lies outside the range of a singular A
	LeastSquares             // a little of b does, and x is the least-squares solution
	Stopped                  // by the context, the monitor or the limit on iterations
	Refused                  // by a bad argument, or by a fault that has ended the whole call
)

// An Outcome is an ending with its explanation. The zero value means that the loop goes on.
type Outcome struct {
	Kind Kind
	Err  error // nil for Unfinished and Converged
}

// Ended reports whether the loop cannot go on.
func (o Outcome) Ended() bool { return o.Kind != Unfinished }

// Stagnated reports whether more iterations would not have helped.
func (k Kind) Stagnated() bool { return k == Rounding || k == Stalled || k == LeastSquares }

// Fatal reports whether the fault lies with the problem or the set-up, as opposed to a solve that stopped short.
func (k Kind) Fatal() bool {
	return k != Unfinished && k != Converged && k != Stopped && !k.Stagnated()
}
