package strategy

import (
	"context"

	"github.com/flexquad/flexquad/internal/driver"
	"github.com/flexquad/flexquad/internal/engine"
	"github.com/flexquad/flexquad/internal/engine/operator"
	"github.com/flexquad/flexquad/internal/strategy/setup"
)

// A Given is a preconditioner that the user has chosen.
type Given struct {
	Name    string
	Reason  string
	Precond operator.Preconditioner // nil for none
	Shift   float64
	Rank    int
}

// A fixedStage is the driver.Chooser that never leaves a Given.
type fixedStage struct {
	stage   driver.Stage
	refusal error
}

func newFixedStage(given *Given, refusal error) *fixedStage {
	stage := driver.Stage{Name: given.Name, Reason: given.Reason, Shift: given.Shift, Rank: given.Rank}
	stage.Precond = given.Precond
	switch given.Name {
	case setup.Jacobi.String():
		stage.Kind = engine.Diagonal
	case setup.Double.String():
		stage.Kind = engine.Complete
		stage.Exact = given.Shift == 0
	}
	return &fixedStage{stage: stage, refusal: refusal}
}

func (f *fixedStage) Stage() *driver.Stage { return &f.stage }

func (f *fixedStage) Begin(context.Context, int) (bool, error) { return false, f.refusal }

func (*fixedStage) Review(context.Context, driver.Progress) (bool, error) { return false, nil }

func (*fixedStage) Ended(driver.Progress, bool) {}

func (*fixedStage) Strengthen(context.Context, driver.Trouble) (bool, error) { return false, nil }
