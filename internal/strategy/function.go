package strategy

import (
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/engine"
	"github.com/flexquad/flexquad/internal/matrix/lanczos"
	"github.com/flexquad/flexquad/internal/strategy/choice"
)

// This file is for an operator that has only a product. Its cost is unknown and nothing
// can be built from its entries, so the cost model has no say. What remains is
// to keep a history of directions, or to tabulate the operator and factor it.

// A function of up to so many unknowns is tabulated at once, whatever its products cost.
const tinyFunction = 16

// maxFunctionHistory limits the steps in a function's history, whose passes must stay cheap beside a product of unknown cost.
func maxFunctionHistory(n float64) int {
	const fewestSteps, numbers = 64, 2e7
	return max(fewestSteps, int(numbers/n))
}

// A functionWatch tells whether a function needs a history, from the Ritz values that CG's coefficients give.
type functionWatch struct {
	history  historyState
	nextLook int

	ritz          lanczos.Tridiagonal
	slope, length float64 // of the last step
	ended         bool    // the Lanczos matrix is full, or a restart has broken its recurrence
	examined      int     // its size when repeats last looked at it

	spare   lanczos.Tridiagonal
	weights []float64
}

// A historyState says what has become of a history on the present function.
type historyState uint8

const (
	historyUntried historyState = iota
	historyKept
	historyDropped
)

// forget is for a new function. One that needed a history is likely to need it again.
func (h *functionWatch) forget(isFunction bool) {
	if !isFunction || h.history == historyDropped {
		h.history = historyUntried
	}
}

func (h *functionWatch) keepsHistory() bool { return h.history == historyKept }

// startHistory takes up a history unless that has been tried, and reports whether it has.
func (h *functionWatch) startHistory() bool {
	if h.history != historyUntried {
		return false
	}
	h.history = historyKept
	return true
}

// timeToLook takes in an iterate, and is true whenever the steps have grown by half.
func (h *functionWatch) timeToLook(p engine.Progress) bool {
	const firstLook = 24
	if p.Steps == 0 {
		h.nextLook = firstLook
		h.ritz.Diag = h.ritz.Diag[:0]
		h.ritz.Off = h.ritz.Off[:0]
		h.ended = false
		h.examined = 0
		return false
	}
	h.add(p)
	if p.Steps < h.nextLook {
		return false
	}
	h.nextLook = p.Steps + p.Steps/2
	return true
}

// review takes up a history or drops it, in a solve for n unknowns that has so many digits to
// gain yet. It returns the reason, or "" if nothing changes. Its numbers were chosen by measurement.
func (h *functionWatch) review(n float64, pace choice.Pace, digits float64) (reason string) {
	const wastedShare, lateness, maxWholeHistory = 0.15, 1.5, 4096
	const maxUnprovenReads = 1e9 // numbers that a history may read before it must show its worth
	const maxHalvesLeft = 8      // of the iterations so far, at the recent pace
	reads := n * pace.Iterations * min(pace.Iterations, float64(maxFunctionHistory(n))) / 2
	nearlyDone := pace.RecentGain > digits
	switch {
	case h.history == historyKept && reads > maxUnprovenReads && maxHalvesLeft*pace.RecentGain < digits:
		h.history = historyDropped
		return "a history had cost more than it saved"
	case h.history != historyUntried || nearlyDone:
		return ""
	case pace.Iterations > lateness*n && n <= maxWholeHistory:
		reason = "CG had taken more iterations than there are unknowns"
	case h.repeats() > wastedShare: // CG is spending its iterations on eigenvectors that it has found before.
		reason = "CG was finding the same directions again"
	default:
		return ""
	}
	h.history = historyKept
	return reason
}

// add extends the Lanczos matrix by a step.
func (h *functionWatch) add(p engine.Progress) {
	const maxSize = 512 // Its eigenvalues cost the square of its size.
	h.ended = h.ended || !(p.Slope > 0 && p.Length > 0) || len(h.ritz.Diag) == maxSize
	if h.ended {
		return
	}
	if len(h.ritz.Diag) == 0 {
		h.ritz.Append(1/p.Length, 0)
	} else {
		beta := p.Slope / h.slope
		h.ritz.Append(1/p.Length+beta/h.length, math.Sqrt(beta)/h.length)
	}
	h.slope = p.Slope
	h.length = p.Length
	h.ended = p.Measured
}

// repeats returns the share of the Ritz values that are copies of others, or zero if there are no new
// ones. Each copy is an eigenvector that CG has forgotten and found again, as a history would prevent.
func (h *functionWatch) repeats() float64 {
	const sameValue = 1e-7
	if len(h.ritz.Diag) == h.examined {
		return 0
	}
	h.examined = len(h.ritz.Diag)
	h.spare.Diag = append(h.spare.Diag[:0], h.ritz.Diag...)
	h.spare.Off = append(h.spare.Off[:0], h.ritz.Off...)
	h.weights = append(h.weights[:0], h.ritz.Diag...)
	values := h.spare.Quadrature(h.weights)
	slices.Sort(values)
	copies := 0
	for k := 1; k < len(values); k++ {
		if values[k]-values[k-1] < sameValue*values[k] {
			copies++
		}
	}
	return float64(copies) / float64(len(values))
}
