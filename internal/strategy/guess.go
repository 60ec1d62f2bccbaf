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
	situation := choice.Situation{
		Model:    cost.Fitted(),
		Features: &builder.Features,
		Budget:   budget,
		Rivals:   cost.All,
		Active:   1,
		Digits:   choice.UsualDigits,
		MaxCost:  math.Inf(1),
	}
	built, _, err := pursue(builder, &situation, new(cost.Set)) // Jacobi can always be built.
	return built, err
}
