package branchless

import "testing"

func TestAgreesWithComparisons(t *testing.T) {
	values := []int32{-1 << 30, -7, -1, 0, 1, 2, 1<<30 - 1}
	for _, a := range values {
		for _, b := range values {
			if got := Less(a, b); got>>1 != 0 || (got == 1) != (a < b) {
				t.Errorf("Less(%d, %d) = %d", a, b, got)
			}
			if got := Equal(a, b); got>>1 != 0 || (got == 1) != (a == b) {
				t.Errorf("Equal(%d, %d) = %d", a, b, got)
			}
			if got := Min(a, b); got != min(a, b) {
				t.Errorf("Min(%d, %d) = %d", a, b, got)
			}
			if got := Max(a, b); got != max(a, b) {
				t.Errorf("Max(%d, %d) = %d", a, b, got)
			}
		}
	}
}
