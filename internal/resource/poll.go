package resource

import "github.com/flexquad/flexquad/internal/kernel/par"

// PollInterval is how many turns of a loop pass between two looks at the context. If a turn
// reads one sparse row and misses the cache a few times, that is under a millisecond. It is a power of two.
const PollInterval = 1 << 10

// Poll is Stopped for a loop that counts its turns, up or down. It looks only once in PollInterval of them.
func (b *Budget) Poll(turn int) error {
	if turn&(PollInterval-1) != PollInterval-1 {
		return nil
	}
	return b.Stopped()
}

// Ranges is [par.Ranges] that begins no more ranges once the budget is stopped, and then returns its error.
func (b Budget) Ranges(n, size int, f func(lo, hi int)) error {
	par.Ranges(n, size, func(lo, hi int) {
		if b.Stopped() == nil {
			f(lo, hi)
		}
	})
	return b.Stopped()
}
