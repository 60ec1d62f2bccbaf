package mpi

import (
	"errors"
	"math/bits"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/ranks"
)

var errOtherRank = errors.New("mpi: a call failed on another rank")

// Sum replaces v with its elementwise sum over the ranks, which has the same bits on all. It is
// the value for flex.Options.Sum. Once an MPI call has failed on any rank, it fails on all.
func (c *Comm) Sum(v []float64) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.open {
		return errClosed
	}
	c.calls++

	// The first element counts the ranks on which a call has failed.
	c.sums = append(c.sums[:0], 0)
	c.sums = append(c.sums, v...)
	if c.failed != nil {
		c.sums[0] = 1
	}
	c.addOverRanks()
	copy(v, c.sums[1:])
	if c.failed == nil && c.sums[0] != 0 {
		return errOtherRank
	}
	return c.failed
}

// addOverRanks adds up c.sums by recursive doubling. In each round two ranks exchange their sums so
// far, and so both add the same two numbers. That needs a power of two of them. Each of the
// others hands its terms to one of those, and waits for the result.
func (c *Comm) addOverRanks() {
	doubling := 1 << (bits.Len(uint(c.size)) - 1)
	if c.rank >= doubling {
		c.swapWith(c.rank-doubling, nil, c.sums)
		c.swapWith(c.rank-doubling, c.sums, nil)
		return
	}

	extra := c.rank + doubling
	if extra < c.size {
		c.addFrom(extra, nil)
	}
	for bit := 1; bit < doubling; bit *= 2 {
		c.addFrom(c.rank^bit, c.sums)
	}
	if extra < c.size {
		c.swapWith(extra, nil, c.sums)
	}
}

// addFrom sends out to a rank, and adds what that sends to c.sums.
func (c *Comm) addFrom(rank int, out []float64) {
	c.terms = mem.Resize(c.terms, len(c.sums))
	c.swapWith(rank, c.terms, out)
	for k, term := range c.terms {
		c.sums[k] += term
	}
}

// swapWith sends out to a rank, and receives in from it. Either may be empty.
func (c *Comm) swapWith(rank int, in, out []float64) {
	const numberBytes = 8
	c.pair.Reset()
	c.pair.Add(rank, len(out), len(in))
	c.swap(&c.pair, numberBytes, ranks.Bytes(in), ranks.Bytes(out))
}
