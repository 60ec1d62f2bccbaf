package graph

import (
	"slices"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/resource"
)

// A Compressed is the graph of a matrix, with the way back to its rows.
type Compressed struct {
	Graph
	Hubs []int32 // the rows that are left out

	scratch *mem.Scratch

	block int32 // if this is not zero, each vertex is so many consecutive rows

	// Otherwise these describe the vertices.
	vertexOf []int32 // of each row that is the first of one, and None for any other
	firstRow []int32 // of each vertex
	nextRow  []int32 // after each row in its vertex, or None
}

// AppendRows appends the rows of a vertex.
func (c *Compressed) AppendRows(rows []int32, v int32) []int32 {
	if c.firstRow == nil {
		for row := v * c.block; row < (v+1)*c.block; row++ {
			rows = append(rows, row)
		}
		return rows
	}
	for row := c.firstRow[v]; row != None; row = c.nextRow[row] {
		rows = append(rows, row)
	}
	return rows
}

// RepeatsAnother reports whether a row that is no hub has the pattern of an earlier one.
func (c *Compressed) RepeatsAnother(row int32) bool {
	return c.vertexOf != nil && c.vertexOf[row] == None
}

// Compress returns the graph of a symmetric pattern whose rows are in order. Rows of at least
// hubLength entries are left out. Its arrays are the pattern's or the scratch's. The error is the budget's.
func Compress(budget resource.Budget, a *csr.Pattern, hubLength int32, scratch *mem.Scratch) (*Compressed, error) {
	c := &Compressed{scratch: scratch}
	for i := range int32(a.Rows) {
		if a.Ptr[i+1]-a.Ptr[i] >= hubLength {
			c.Hubs = append(c.Hubs, i)
		}
	}
	twins := twinShare(a)
	if block := blockSize(a); block > 1 && c.Hubs == nil && 1/float64(block) < 0.7*(1-twins) {
		return c, c.mergeBlocks(budget, a, block)
	}
	if c.Hubs == nil && twins < minTwinShare {
		c.block = 1
		c.Graph = Graph{Ptr: a.Ptr, Adj: a.Col, Weight: mem.BorrowFilled[int32](scratch, a.Rows, 1)}
		return c, budget.Stopped()
	}
	leaders, err := c.findLeaders(budget, a, hubLength)
	if err != nil {
		return nil, err
	}
	if err := c.groupRows(budget, a, leaders); err != nil {
		return nil, err
	}
	return c, c.connect(budget, a)
}

// minTwinShare is the share of rows that must repeat another, to make a search for them worth while.
const minTwinShare = 0.1

// twinShare estimates the share of rows that repeat an earlier one.
func twinShare(a *csr.Pattern) float64 {
	const samples = 64
	twins := 0
	for k := range samples {
		if i := int32(csr.Sampled(k, a.Rows)); earlierTwin(a, i) != i {
			twins++
		}
	}
	return float64(twins) / samples
}

// earlierTwin returns the first row with the same pattern as row i. That pattern holds both
// diagonal entries, so the row is among i's neighbours. Only the nearest few are compared.
func earlierTwin(a *csr.Pattern, i int32) int32 {
	const maxComparisons = 8
	row := a.Columns(int(i))
	own, hasDiagonal := slices.BinarySearch(row, i)
	if !hasDiagonal {
		return i
	}
	comparisons := 0
	for _, j := range slices.Backward(row[:own]) {
		other := a.Columns(int(j))
		if len(other) != len(row) || other[0] != row[0] {
			continue
		}
		if slices.Equal(other, row) {
			return j
		}
		comparisons++
		if comparisons == maxComparisons {
			break
		}
	}
	return i
}

// findLeaders returns, for each row, an earlier row with the same pattern, or
// the row itself. For a hub it gives None.
func (c *Compressed) findLeaders(budget resource.Budget, a *csr.Pattern, hubLength int32) ([]int32, error) {
	const entriesPerPiece = 32 << 10
	leaders := mem.Borrow[int32](c.scratch, a.Rows)
	err := budget.Ranges(a.Rows, a.RowsFor(entriesPerPiece), func(lo, hi int) {
		for i := int32(lo); i < int32(hi); i++ {
			leaders[i] = None
			if a.Ptr[i+1]-a.Ptr[i] < hubLength {
				leaders[i] = earlierTwin(a, i)
			}
		}
	})
	return leaders, err
}

// groupRows makes the vertices. It turns leaders into c.vertexOf.
func (c *Compressed) groupRows(budget resource.Budget, a *csr.Pattern, leaders []int32) error {
	c.nextRow = mem.BorrowFilled[int32](c.scratch, a.Rows, None)
	c.firstRow = mem.Borrow[int32](c.scratch, a.Rows)[:0]
	c.Weight = mem.Borrow[int32](c.scratch, a.Rows)[:0]
	vertexOf := leaders
	for i, leader := range leaders {
		if err := budget.Poll(i); err != nil {
			return err
		}
		switch leader {
		case None:
		case int32(i):
			vertexOf[i] = int32(len(c.firstRow))
			c.firstRow = append(c.firstRow, leader)
			c.Weight = append(c.Weight, 1)
		default:
			v := vertexOf[leader]
			vertexOf[i] = v
			c.Weight[v]++
			c.nextRow[i] = c.nextRow[leader]
			c.nextRow[leader] = int32(i)
		}
	}
	for i, v := range vertexOf {
		if v != None && c.firstRow[v] != int32(i) {
			vertexOf[i] = None
		}
	}
	c.vertexOf = vertexOf
	return nil
}

// connect lists each vertex's neighbours, from its first row.
func (c *Compressed) connect(budget resource.Budget, a *csr.Pattern) error {
	const entriesPerPiece = 32 << 10
	vertexOf := c.vertexOf
	grain := a.RowsFor(entriesPerPiece)
	c.Ptr = mem.Borrow[int32](c.scratch, c.Len()+1)
	c.Ptr[0] = 0
	err := budget.Ranges(c.Len(), grain, func(lo, hi int) {
		for v := lo; v < hi; v++ {
			var count int32
			for _, j := range a.Columns(int(c.firstRow[v])) {
				count += 1 + vertexOf[j]>>31 // which is 0 for None, with no branch
			}
			c.Ptr[v+1] = count
		}
	})
	if err != nil {
		return err
	}
	for v := range c.Len() {
		c.Ptr[v+1] += c.Ptr[v]
	}
	c.Adj = mem.Borrow[int32](c.scratch, int(c.Ptr[c.Len()]))
	return budget.Ranges(c.Len(), grain, func(lo, hi int) {
		for v := lo; v < hi; v++ {
			next, end := c.Ptr[v], c.Ptr[v+1]
			for _, j := range a.Columns(int(c.firstRow[v])) {
				if next == end {
					break
				}
				c.Adj[next] = vertexOf[j]
				next += 1 + vertexOf[j]>>31
			}
		}
	})
}
