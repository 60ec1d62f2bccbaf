package topk

import (
	"slices"
	"testing"

	"github.com/flexquad/flexquad/internal/testkit/check"
)

func TestKeepsTheLargest(t *testing.T) {
	for seed := range 50 {
		values := check.Ints(check.Rand(seed), seed)
		keep := 1 + seed%9
		h := New(make([]Item, keep))
		for i, v := range values {
			h.Offer(v, int32(i))
		}
		var got []float64
		for _, item := range h.Items() {
			got = append(got, values[item.Index])
		}
		slices.Sort(got)
		slices.Sort(values)
		if !slices.Equal(got, values[max(0, len(values)-keep):]) {
			t.Fatalf("seed %d: got %v of %v", seed, got, values)
		}
	}
}
