package spmv

import "math"

// Triplets collects entries in any order, at 14 bytes each. It sorts them into
// blocks of rows as they come, so that building touches one block at a time.
type Triplets struct {
	buckets []bucket
	count   int64
}

// A bucket is the triplets of one block, in the order they came. All its chunks but the last are full.
type bucket []*chunk

const chunkLen = 145 // fills a 2 KiB allocation

type chunk struct {
	val [chunkLen]float64
	col [chunkLen]int32
	row [chunkLen]uint16
	n   int
}

// add appends a triplet to a chunk that is not full.
func (c *chunk) add(i, j int, v float64) {
	at := c.n
	c.row[at] = uint16(uint(i) % blockRows)
	c.col[at] = int32(j)
	c.val[at] = v
	c.n = at + 1
}

// len returns the number of triplets.
func (b bucket) len() int {
	if len(b) == 0 {
		return 0
	}
	return chunkLen*(len(b)-1) + b[len(b)-1].n
}

// Add appends an entry.
func (t *Triplets) Add(i, j int, v float64) {
	t.openChunk(int(uint(i)/blockRows)).add(i, j, v)
	t.count++
}

// openChunk returns the chunk that takes the next triplet of block k.
func (t *Triplets) openChunk(k int) *chunk {
	for k >= len(t.buckets) {
		t.buckets = append(t.buckets, nil)
	}
	b := t.buckets[k]
	if len(b) == 0 || b[len(b)-1].n == chunkLen {
		b = append(b, new(chunk))
		t.buckets[k] = b
	}
	return b[len(b)-1]
}

// addChunk appends copies of some triplets of block k.
func (t *Triplets) addChunk(k int, src *chunk) {
	for done := 0; done < src.n; {
		dst := t.openChunk(k)
		copy(dst.row[dst.n:], src.row[done:src.n])
		copy(dst.col[dst.n:], src.col[done:src.n])
		count := copy(dst.val[dst.n:], src.val[done:src.n])
		dst.n += count
		done += count
	}
	t.count += int64(src.n)
}

// Reset drops the entries.
func (t *Triplets) Reset() { *t = Triplets{} }

// Len returns the number of entries added.
func (t *Triplets) Len() int64 { return t.count }

// Each calls f for every entry; for those of one row, in the order they came.
func (t *Triplets) Each(f func(i, j int, v float64)) {
	for block, b := range t.buckets {
		for _, c := range b {
			for k := range c.n {
				f(block*blockRows+int(c.row[k]), int(c.col[k]), c.val[k])
			}
		}
	}
}

// bucket returns the triplets of block k. With release set, t lets go of them.
func (t *Triplets) bucket(k int, release bool) bucket {
	if k >= len(t.buckets) {
		return nil
	}
	b := t.buckets[k]
	if release {
		t.buckets[k] = nil
	}
	return b
}

// Build returns the matrix of the entries; duplicates add up, and zeros are dropped. Errors count
// indices from base. With release set it saves memory: it takes one block at a time, and lets
// go of that block's entries.
func (t *Triplets) Build(rows, cols, base int, release bool) (*Matrix, error) {
	build := func(e *bucketEncoder, k int) (block, error) {
		lo, hi := blockRange(k, rows)
		return e.encodeBucket(t.bucket(k, release), hi-lo, cols)
	}
	return construction[bucketEncoder]{rows: rows, cols: cols, base: base, serial: release, block: build}.run()
}

// A bucketEncoder is the workspace for turning buckets into blocks, one at a time.
type bucketEncoder struct {
	rowSummer
	blockEncoder

	// The triplets are sorted by row into terms and vals, where row r starts at starts[r].
	// terms has their columns, until [rowSummer.addRow] replaces those with places.
	terms  []int32
	vals   []float64
	starts []int
	next   []int // a copy of starts that moves on
}

// encodeBucket returns the block of a bucket, with so many rows and columns.
func (e *bucketEncoder) encodeBucket(b bucket, height, cols int) (block, error) {
	e.sortByRow(b, height)
	e.dropped = 0
	e.rows.reset()
	e.rows.col = reserve(e.rows.col, len(e.terms))
	e.rows.val = e.vals[:0] // The sums can overwrite the terms, which they never overtake.
	for r := range height {
		from, to := e.starts[r], e.starts[r+1]
		if int64(to-from) > math.MaxUint32 { // A key could not count them.
			return block{}, errBlockTooLarge
		}
		e.addRow(e.terms[from:to], e.vals[from:to])
	}
	return e.encode(&e.rows, cols)
}

// sortByRow is a counting sort of the triplets.
func (e *bucketEncoder) sortByRow(b bucket, height int) {
	starts := resize(e.starts, height+1)
	clear(starts)
	for _, c := range b {
		for _, r := range c.row[:c.n] {
			starts[r+1]++
		}
	}
	for r := range height {
		starts[r+1] += starts[r]
	}
	next := append(e.next[:0], starts...)
	terms, vals := resize(e.terms, b.len()), resize(e.vals, b.len())
	for _, c := range b {
		for k, r := range c.row[:c.n] {
			to := next[r]
			terms[to], vals[to] = c.col[k], c.val[k]
			next[r] = to + 1
		}
	}
	e.terms, e.vals = terms, vals
	e.starts, e.next = starts, next
}
