package bounded

import (
	"strings"

	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/strategy/setup"
)

// Projected gradients cost a product each, and settle the face wherever A is well conditioned near its edge. A few
// between two steps of the active-set method save it many steps. Their lengths are those of Barzilai and Borwein, and
// they may go uphill, but never above their start (Birgin, Martínez and Raydan, SIAM J. Optim. 10, 2000).

// suitsGradients reports whether they can be used, and are likely to repay their products.
func (s *activeSet) suitsGradients() bool {
	goesOn := s.isBold() && s.spent < shortPatience
	stepsAreCheap := s.denseMatrix() != nil || s.restriction.free != nil || s.last.Precond == setup.Multigrid.String()
	return goesOn && len(s.Equal) == 0 && !stepsAreCheap
}

// projectGradients takes some, and then the face of the lowest point that they have reached.
func (s *activeSet) projectGradients() error {
	const usualSteps, stepsBeforeFactor = 20, 40
	steps := usualSteps
	if strings.HasPrefix(s.last.Precond, setup.Double.String()) {
		steps = stepsBeforeFactor
	}
	target := s.trial.x
	direction := s.step.dx
	product := s.trial.gradient
	best := s.force
	copy(best, s.x)
	length := 0.5
	var gain, bestGain float64
	for range steps {
		slope, square := s.aim(target, direction, length)
		s.multiply(product, direction)
		curvature := simd.Dot(direction, product)
		if !(curvature > 0) {
			break
		}
		share := 1.0
		if slope+curvature/2 <= gain {
			copy(s.x, target)
		} else {
			share = -slope / curvature
			for i, d := range direction {
				s.x[i] = s.clip(i, s.x[i]+share*d)
			}
		}
		simd.Axpy(s.gradient, share, product)
		gain -= share * (slope + share*curvature/2)
		length = square / curvature
		if gain > bestGain {
			bestGain = gain
			copy(best, s.x)
		}
	}
	copy(s.x, best)
	if err := s.evaluate(false); err != nil {
		return err
	}
	s.holdThoseOnBounds()
	s.free(&s.point)
	return nil
}

// aim sets the target of a projected gradient, and the direction to it. It returns the slope along that, and its weighted square.
func (p *point) aim(target, direction []float64, length float64) (slope, square float64) {
	const perPiece = 8192
	pieces := (len(p.x) + perPiece - 1) / perPiece
	squares := make([]float64, pieces)
	par.Run(par.Func(func(k int) {
		var sum float64
		for i := k * perPiece; i < min((k+1)*perPiece, len(p.x)); i++ {
			target[i] = p.clip(i, p.x[i]-length*p.gradient[i]/p.weights[i])
			direction[i] = target[i] - p.x[i]
			sum += direction[i] * p.weights[i] * direction[i]
		}
		squares[k] = sum
	}), pieces)
	for _, sum := range squares {
		square += sum
	}
	return simd.Dot(p.gradient, direction), square
}
