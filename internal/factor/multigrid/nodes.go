package multigrid

import (
	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/ranks"
)

const maxBlock = 3

// nodeOf returns the node of unknown j. An unsigned division is the quicker.
func nodeOf(j int32, block int) int32 { return int32(uint32(j) / uint32(block)) }

// blockSize returns 3 or 2 if a's unknowns come in nodes of so many, and otherwise 1. A node of six counts as two.
// Across ranks, a has the rows from offset on, with global columns.
func blockSize(c ranks.Comm, a *csr.Matrix, offset int) int {
	own := min(a.NodeSize(offset), maxBlock)
	for _, block := range []int{maxBlock, 2} {
		vote := 0.0
		if own == block {
			vote = 1
		}
		if ranks.Mean(c, vote, float64(a.Rows)) > 0.5 {
			return block
		}
	}
	return 1
}
