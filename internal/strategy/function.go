package strategy

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/base/lanczos"
	"github.com/flexquad/flexquad/internal/engine"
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

// reviewFunction is Review after an iteration on a function.
func (s *supervisor) reviewFunction(ctx context.Context, p engine.Progress) (*engine.Stage, error) {
	s.history.add(p)
	pace := s.watch.Pace()
	if !s.history.timeToLook(int(pace.Iterations)) {
		return nil, nil
	}
	n := s.matrix.Features.N
	if float64(p.Iteration) >= n {
		const reason = "the iterations had taken as many products as the whole matrix would"
		stage, err := s.moveToFactor(ctx, s.rescueAllowance(), p.Iteration, reason)
		if stage != nil || err != nil {
			return stage, err
		}
	}

	// A history pays if CG is spending its iterations on finding the same eigenvectors again.
	// These numbers were chosen by measurement.
	const wastedShare, lateness, maxWholeHistory = 0.15, 1.5, 4096
	nearlyDone := pace.RecentGain > math.Log10(p.Excess)
	switch {
	case s.history.kept || nearlyDone:
		return nil, nil
	case pace.Iterations > lateness*n && n <= maxWholeHistory:
		return s.keepHistory(ctx, p, "CG had taken more iterations than there are unknowns"), nil
	case s.history.repeats() > wastedShare:
		return s.keepHistory(ctx, p, "CG was finding the same directions again"), nil
	}
	return nil, nil
}

// recoverFunction is recover for a function.
func (s *supervisor) recoverFunction(ctx context.Context, p engine.Progress) (*engine.Stage, error) {
	const reason = "CG had stagnated"
	stage, err := s.moveToFactor(ctx, s.rescueAllowance(), p.Iteration, reason)
	if stage != nil || err != nil {
		return stage, err
	}
	if s.history.kept || !errors.Is(p.Failure, fault.ErrStagnated) {
		return nil, nil
	}
	return s.keepHistory(ctx, p, reason), nil
}

func (s *supervisor) keepHistory(ctx context.Context, p engine.Progress, reason string) *engine.Stage {
	s.history.kept = true
	return s.announce(ctx, p.Iteration, reason)
}

// A functionHistory tells whether a function needs a history, from the Ritz values that CG's coefficients give.
type functionHistory struct {
	kept     bool
	nextLook int

	ritz          lanczos.Tridiagonal
	slope, length float64 // of the last step
	ended         bool    // the Lanczos matrix is full, or a restart has broken its recurrence
	examined      int     // its size when repeats last looked at it

	spare   lanczos.Tridiagonal
	weights []float64
}

// start begins a new run of CG.
func (h *functionHistory) start() {
	const firstLook = 24
	h.nextLook = firstLook
	h.ritz.Diag = h.ritz.Diag[:0]
	h.ritz.Off = h.ritz.Off[:0]
	h.ended = false
	h.examined = 0
}

// timeToLook is true whenever the iterations have grown by half.
func (h *functionHistory) timeToLook(iterations int) bool {
	if iterations < h.nextLook {
		return false
	}
	h.nextLook = iterations + iterations/2
	return true
}

// add extends the Lanczos matrix by a step.
func (h *functionHistory) add(p engine.Progress) {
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
func (h *functionHistory) repeats() float64 {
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
