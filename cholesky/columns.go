package cholesky

import (
	"sync"

	"github.com/flexquad/flexquad/internal/factor/sparsechol"
)

// A columnCache gives any entry of a sparse matrix's inverse, from the columns that it has solved for last.
// The inverse is symmetric, so entries take about as few solves by columns as by rows.
type columnCache struct {
	root *sparsechol.Root
	n    int

	mu      sync.Mutex
	columns map[int][]float64
	order   []int // in which they were solved for, as a ring
	next    int   // in that ring
	missed  int   // the second index of the last entry that needed a solve
}

// newColumnCache returns one whose columns take about as much memory as the factor, unless that is very little.
func newColumnCache(root *sparsechol.Root, n int) *columnCache {
	const fewestColumns, modestNumbers = 4, 4 << 20
	most := max(fewestColumns, max(root.Entries, modestNumbers)/n)
	return &columnCache{root: root, n: n, columns: map[int][]float64{}, order: make([]int, 0, min(most, n)), missed: -1}
}

func (c *columnCache) at(i, j int) float64 {
	value, wanted, found := c.look(i, j)
	if found {
		return value
	}
	column := make([]float64, c.n)
	column[wanted] = 1
	c.root.Apply(column, column)
	c.keep(wanted, column)
	return column[i+j-wanted]
}

// look returns an entry if one of its two columns is at hand. Otherwise it returns
// the one to solve for, which is j if the caller seems to be going down that column.
func (c *columnCache) look(i, j int) (value float64, wanted int, found bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if column := c.columns[i]; column != nil {
		return column[j], i, true
	}
	if column := c.columns[j]; column != nil {
		return column[i], j, true
	}
	wanted = i
	if j == c.missed {
		wanted = j
	}
	c.missed = j
	return 0, wanted, false
}

// keep puts a column in the place of the oldest, once the cache is full.
func (c *columnCache) keep(j int, column []float64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.order) < cap(c.order) {
		c.order = append(c.order, j)
	} else {
		delete(c.columns, c.order[c.next])
		c.order[c.next] = j
		c.next = (c.next + 1) % len(c.order)
	}
	c.columns[j] = column
}
