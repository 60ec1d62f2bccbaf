//go:build go1.25

package flex_test

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/testkit/check"
)

func TestASolveInABubble(t *testing.T) {
	p := large()[1]
	for range 2 { // with workers from outside it, and then after they have gone
		synctest.Test(t, func(t *testing.T) {
			_, _, err := solve(t, p.A, nil, p.B, flex.Options{})
			check.OK(t, err)
		})
		time.Sleep(200 * time.Millisecond)
	}
}
