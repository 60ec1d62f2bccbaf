package tile

import "github.com/flexquad/flexquad/internal/kernel/tier"

// A Blocking is how a large product is cut up for the caches. Each size is a multiple of Width.
type Blocking struct {
	// Depth is the most to give one call, where many tiles in a row share their right operand.
	// That much of it then stays in the first-level cache.
	Depth int
	// Block is the depth for one pass over the result, and the rows of the result that a thread
	// takes together. That square of the left operand stays in the second-level cache.
	Block int
}

// MaxBlock is the largest Block of any tier.
const MaxBlock = 240

// blockings were chosen by measurement, but for NEON's. A register tile of AVX2 has too few sums to
// be fed from the second-level cache. That of AVX-512 has enough, and gains from its depth.
var blockings = [...]Blocking{
	tier.Portable: {Depth: 96, Block: 192},
	tier.AVX2:     {Depth: 96, Block: 192},
	tier.AVX512:   {Depth: MaxBlock, Block: MaxBlock},
	tier.NEON:     {Depth: 96, Block: 192},
}

// Blocks returns the blocking of the tier in use.
func Blocks() Blocking { return blockings[tier.Active] }

// Step returns the depth for each of the fewest even steps that cover a total.
func (b Blocking) Step(total int) int {
	if total <= b.Depth {
		return total
	}
	steps := (total + b.Depth - 1) / b.Depth
	return (total + steps - 1) / steps
}

// After returns the mode for a step that follows so much depth of the same product.
func (m Mode) After(done int) Mode {
	if m == Set && done > 0 {
		return Add
	}
	return m
}
