package topk

import (
	"slices"
	"testing"

	"github.com/flexquad/flexquad/internal/testkit/check"
)

func TestKeepsTheLargest(t *testing.T) {
	for seed := range 50 {
		values, h := check.Ints(check.Rand(seed), seed), New(make([]Item, 1+seed%9))
		for i, v := range values {
			h.Offer(v, int32(i))
		}
		var got []float64
		for _, item := range h.Items() {
			got = append(got, values[item.Index])
		}
		slices.Sort(got)
		if slices.Sort(values); !slices.Equal(got, values[max(0, seed-1-seed%9):]) {
			t.Fatalf("seed %d: got %v of %v", seed, got, values)
		}
	}
}
