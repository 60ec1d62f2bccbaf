package features

import (
	"context"
	"errors"
	"testing"

	"github.com/flexquad/flexquad/internal/matrix/spmv"
	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/internal/testkit/systems"
)

func TestASearchOfTheGraphCanBeStopped(t *testing.T) {
	const side = 250 // The search reaches over 5000 unknowns.
	a := (*spmv.Matrix)(systems.Penalty(side, side, 1).A)
	ctx := check.CancelAtPoll(t.Context(), 3)
	if _, err := searchGraphWithin(resource.NewBudget(ctx, 0), a); !errors.Is(err, context.Canceled) || ctx.Polls() != 4 {
		t.Errorf("%v, after %d looks at the context", err, ctx.Polls())
	}
}
