// Package strip solves with, and changes, the narrow part of a sparse Cholesky factor U.
//
// A strip is up to four consecutive rows of U that have the same columns right of their own triangle. It is
// stored with no padding, and each row is divided by its diagonal entry, which takes that division out
// of the chain from one row to the next. With d for the reciprocals of those entries, its numbers are:
//
//	d₀ … d₃,  l₀₁,  l₀₂ l₁₂,  l₀₃ l₁₃ l₂₃,  and then l₀ⱼ … l₃ⱼ for each further column j
//
// The kernels take many strips in a call, since most are too small to repay one of their own.
package strip

// MaxHeight is the most rows in a strip.
const MaxHeight = 4

// Lanes is how many right-hand sides the kernels take at once.
const Lanes = 4

// A Block is some consecutive rows of U. It is a strip unless it has more than MaxHeight.
type Block struct {
	First, Height int32 // its rows
	Start, End    int32 // the range of its further columns in a list of them
	Data          int   // where a strip's numbers start
}

// IsStrip reports whether b is one.
func (b *Block) IsStrip() bool { return b.Height <= MaxHeight }

// HeadSize returns the numbers that come before the further columns, in a strip of some height.
func HeadSize(height int) int { return height * (height + 1) / 2 }

// InHead returns the place of l with the given row and column, among the numbers of a strip of some height.
func InHead(height, row, column int) int { return height + column*(column-1)/2 + row }

// A Matrix is the arrays that blocks refer to.
type Matrix struct {
	Columns []int32
	Data    []float64
}

// The solves take x by rows. The width of a row is 1 or a multiple of Lanes.

// Forward solves with Uᵀ, for the strips at the start of some blocks. It returns how many those are.
// A strip whose rows of x are all zero costs next to nothing.
func (m *Matrix) Forward(blocks []Block, x []float64, width int) (done int) {
	if width == 1 {
		return forward(blocks[:min(len(blocks), maxPerCall)], m.Columns, m.Data, x)
	}
	blocks = blocks[:min(len(blocks), maxPerCall)]
	for lane := 0; lane < width; lane += Lanes {
		done = forwardLanes(blocks, m.Columns, m.Data, x[lane:], width)
	}
	return done
}

// Backward solves with U, for the strips at the end of some blocks. It returns how many those are.
func (m *Matrix) Backward(blocks []Block, x []float64, width int) (done int) {
	blocks = blocks[max(len(blocks)-maxPerCall, 0):]
	if width == 1 {
		return backward(blocks, m.Columns, m.Data, x)
	}
	for lane := 0; lane < width; lane += Lanes {
		done = backwardLanes(blocks, m.Columns, m.Data, x[lane:], width)
	}
	return done
}

// maxPerCall keeps a call short, and its strips in the cache from one group of lanes to the next.
// So Forward and Backward may leave some strips for another call.
const maxPerCall = 128
