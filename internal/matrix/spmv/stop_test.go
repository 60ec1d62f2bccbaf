package spmv_test

import (
	"context"
	"errors"
	"testing"

	"github.com/flexquad/flexquad/internal/matrix/spmv"
	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/internal/testkit/systems"
)

func TestAStoppedSearchForSingularComponentsIsNotKept(t *testing.T) {
	const side = 100
	floating := func() *spmv.Matrix { return (*spmv.Matrix)(systems.Neumann(side, side).A) }
	whole := check.CountPolls(t.Context())
	check.Must(floating().Singular(resource.NewBudget(whole, 0)))
	if whole.Polls() == 0 {
		t.Fatal("the search never looks at its context")
	}
	for target := range whole.Polls() {
		m := floating()
		ctx := check.CancelAtPoll(t.Context(), target)
		_, err := m.Singular(resource.NewBudget(ctx, 0))
		wasCancelled := ctx.Polls() > target // With several threads, the number of looks varies.
		if wasCancelled && !errors.Is(err, context.Canceled) {
			t.Errorf("cancelled at look %d: %v", target, err)
		}
		if found := check.Must(m.Singular(resource.Unlimited)); len(found.Sizes) != 1 || found.Sizes[0] != side*side {
			t.Errorf("after a cancellation at look %d, the components have the sizes %v", target, found.Sizes)
		}
	}
}
