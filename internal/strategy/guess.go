package strategy

import (
	"math"

	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/internal/strategy/choice"
	"github.com/flexquad/flexquad/internal/strategy/cost"
	"github.com/flexquad/flexquad/internal/strategy/setup"
)

// Guess builds the preconditioner that the model expects to be best for one solve, with no solve to watch.
func Guess(budget resource.Budget, a entries.Matrix) (setup.Built, error) {
	if entries.IsNil(a) || a.Dim() < 1 {
		_, err := entries.Diagonal(a)
		return setup.Built{}, err
	}
	builder, err := setup.New(a, nil)
	if err != nil {
		return setup.Built{}, err
	}
	c := candidates{Builder: builder, model: cost.Fitted()}
	situation := c.situation(budget, setup.All)
	situation.Active = 1
	situation.Digits = choice.UsualDigits
	situation.MaxCost = math.Inf(1)
	built, _, err := c.pursue(&situation) // Jacobi can always be built.
	return built, err
}
