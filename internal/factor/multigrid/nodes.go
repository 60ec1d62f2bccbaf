package multigrid

import (
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/base/random"
	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/ranks"
)

const maxBlock = 3

// blockSizes are the numbers of unknowns to a node that are looked for, in this order.
var blockSizes = [...]int{maxBlock, 2}

// nodeOf returns the node of unknown j. An unsigned division is the quicker.
func nodeOf(j int32, block int) int32 { return int32(uint32(j) / uint32(block)) }

// blockSize returns 3 or 2 if a's unknowns come in nodes of so many, and otherwise 1.
// Across ranks, a has the rows from offset on, with global columns.
func blockSize(c ranks.Comm, a *csr.Matrix, offset int) int {
	for _, block := range blockSizes {
		if a.Cols%block != 0 {
			continue
		}
		first := (block - offset%block) % block
		if ranks.Mean(c, shareOfNodes(a, first, block), float64(a.Rows)) > 0.5 {
			return block
		}
	}
	return 1
}

// shareOfNodes cuts a's rows into blocks from row first on, and returns the share of
// a sample of those that look like nodes.
func shareOfNodes(a *csr.Matrix, first, block int) float64 {
	const samples = 64
	nodes := (a.Rows - first) / block
	if nodes <= 0 {
		return 0
	}
	votes := 0
	stream := random.NewStream(0, 0)
	for k := range samples {
		row := first + int(stream.Bits(k)%uint64(nodes))*block
		if annihilatesTranslations(a, row, block) || reachSameNodes(a, row, block) {
			votes++
		}
	}
	return float64(votes) / samples
}

// annihilatesTranslations reports whether, in each of block rows from first on, the
// entries for each kind of unknown add up to zero on their own. The kinds must be coupled,
// since a graph whose ties happen to stay within each kind would pass too.
func annihilatesTranslations(a *csr.Matrix, first, block int) bool {
	const tolerance = 1e-9
	coupled := false
	for i := first; i < first+block; i++ {
		cols, vals := a.Row(i)
		var sums [maxBlock]float64
		var size float64
		for k, j := range cols {
			sums[int(j)%block] += vals[k]
			size += math.Abs(vals[k])
			coupled = coupled || int(j)%block != int(cols[0])%block
		}
		imbalance := math.Abs(sums[0]) + math.Abs(sums[1]) + math.Abs(sums[2])
		balanced := len(cols) > 1 && imbalance < tolerance*size
		if !balanced {
			return false
		}
	}
	return coupled
}

// reachSameNodes reports whether block rows from first on have entries in the same nodes.
func reachSameNodes(a *csr.Matrix, first, block int) bool {
	const minNodes = 4  // The rows of any narrow band matrix share fewer.
	var reached []int32 // by each row in turn
	for i := first; i < first+block; i++ {
		previous := int32(none)
		for _, j := range a.Columns(i) {
			if node := nodeOf(j, block); node != previous {
				reached = append(reached, node)
				previous = node
			}
		}
	}
	slices.Sort(reached)
	distinct := len(slices.Compact(reached))
	return distinct >= minNodes && len(reached) == block*distinct
}
