// Package supernodal holds a sparse Cholesky factor U once it has been computed, and solves with it.
//
// U is a list of blocks of rows. A supernode with many pivots is one block, in the padded form of package
// front. Most have only a few, and are cut into the strips of package strip, which have no padding.
// A thin factor has a strip for each row. Packages sparsechol and simplicial fill the blocks in.
//
// The threads of a solve go through the blocks in stages, as schedule.go explains.
package supernodal

import (
	"sort"
	"sync"

	"github.com/flexquad/flexquad/internal/kernel/strip"
)

// A Layout is where a factor's entries lie. It serves for any values, and counts rows in the new order.
type Layout struct {
	Order []int32 // the row of A that is each pivot
	Place []int32 // the inverse of Order

	Blocks  []strip.Block // in the order of their rows; a front's Data is its number
	Columns []int32       // of the blocks, right of their own triangles
	Strips  int           // the numbers in all the strips
	Entries int           // those in all the blocks, without padding
	Widest  int           // the most rows and columns together that a front has; zero if there is none

	schedule func() *schedule
}

// A Range is the blocks from First up to End.
type Range struct{ First, End int32 }

// A Stage is ranges that have no entry in each other's columns. Their ancestors are all in later stages.
type Stage []Range

// SetStages completes a layout. The function gives stages that cover it, and is called only if a solve needs them.
func (l *Layout) SetStages(stages func() []Stage) {
	l.schedule = sync.OnceValue(func() *schedule { return newSchedule(l, stages) })
}

// ColumnsOf returns those of a block, right of its own triangle.
func (l *Layout) ColumnsOf(b *strip.Block) []int32 { return l.Columns[b.Start:b.End] }

// BlockOf returns the number of the block that has a row.
func (l *Layout) BlockOf(row int32) int {
	if len(l.Blocks) == len(l.Order) {
		return int(row)
	}
	return sort.Search(len(l.Blocks), func(k int) bool { return l.Blocks[k].First > row }) - 1
}
