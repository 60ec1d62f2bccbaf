package format

import (
	"iter"
	"slices"
)

// Chunks holds numbers whose count is not known beforehand. One slice that grew would leave
// several times its size behind as garbage, which counts against a limit on address space.
type Chunks struct{ chunks [][]float64 }

// Append adds numbers, which stay together in one chunk.
func (c *Chunks) Append(vals []float64) {
	const firstSize, fullSize = 32, 8 << 10
	room, size := 0, firstSize
	if len(c.chunks) > 0 {
		last := c.chunks[len(c.chunks)-1]
		room = cap(last) - len(last)
		size = min(2*cap(last), fullSize)
	}
	if room < len(vals) || len(c.chunks) == 0 {
		portions := max(1, size/max(1, len(vals))) // so that rows of one length leave no gap
		c.chunks = append(c.chunks, make([]float64, 0, portions*len(vals)))
	}
	last := &c.chunks[len(c.chunks)-1]
	*last = append(*last, vals...)
}

// All yields the numbers in order, a chunk at a time.
func (c *Chunks) All() iter.Seq[[]float64] { return slices.Values(c.chunks) }

// Rows yields the rows from row 0 or row 1 on, if each was appended whole.
func (c *Chunks) Rows(width, first int) iter.Seq[[]float64] {
	return func(yield func([]float64) bool) {
		skip := first * width
		for _, chunk := range c.chunks {
			for row := range slices.Chunk(chunk[skip:], width) {
				if !yield(row) {
					return
				}
			}
			skip = 0
		}
	}
}
