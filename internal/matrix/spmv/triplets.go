package spmv

import (
	"slices"

	"github.com/flexquad/flexquad/internal/kernel/mem"
)

// Triplets collects entries in any order, at 14 bytes each. It sorts them into
// buckets of rows as they come, so that building touches few rows at a time.
type Triplets struct {
	buckets []bucket
	spare   []chunk // the rest of the last allocation
	chunks  int     // in all the allocations
	count   int64
}

const (
	rowsPerBucket = 1024
	chunkLen      = 145 // A chunk then has 2 KiB.
)

// A bucket is the triplets of some rows, in the order they came.
type bucket struct {
	open   *chunk   // the last of those in use, or nil
	chunks []*chunk // those in use, of which all but the last are full; its capacity may hold more
}

type chunk struct {
	val [chunkLen]float64
	col [chunkLen]int32
	row [chunkLen]uint16 // within the bucket
	n   int
}

// len returns the number of triplets.
func (b *bucket) len() int {
	if b.open == nil {
		return 0
	}
	return chunkLen*(len(b.chunks)-1) + b.open.n
}

// Add appends an entry.
func (t *Triplets) Add(i, j int, v float64) {
	k := uint(i) / rowsPerBucket
	var c *chunk
	if k < uint(len(t.buckets)) {
		c = t.buckets[k].open
	}
	if c == nil || uint(c.n) >= chunkLen {
		c = t.openChunk(int(k))
	}
	at := c.n
	c.row[at] = uint16(uint(i) % rowsPerBucket)
	c.col[at] = int32(j)
	c.val[at] = v
	c.n = at + 1
	t.count++
}

// openChunk gives bucket k an empty chunk.
func (t *Triplets) openChunk(k int) *chunk {
	t.extend(k + 1)
	b := &t.buckets[k]
	b.chunks = slices.Grow(b.chunks, 1)[:len(b.chunks)+1]
	last := &b.chunks[len(b.chunks)-1]
	if *last == nil {
		*last = t.newChunk()
	}
	b.open = *last
	b.open.n = 0
	return b.open
}

// extend makes sure of so many buckets.
func (t *Triplets) extend(buckets int) {
	if missing := buckets - len(t.buckets); missing > 0 {
		t.buckets = append(t.buckets, make([]bucket, missing)...)
	}
}

// newChunk takes one from an allocation of many, which can have huge pages.
func (t *Triplets) newChunk() *chunk {
	const maxAtOnce = 2048
	if len(t.spare) == 0 {
		t.spare = make([]chunk, min(t.chunks/2+1, maxAtOnce))
		mem.AdviseHuge(t.spare)
		t.chunks += len(t.spare)
	}
	c := &t.spare[0]
	t.spare = t.spare[1:]
	return c
}

// Reset drops the entries and their memory.
func (t *Triplets) Reset() { *t = Triplets{} }

// rewind drops the entries, and keeps their memory for the next.
func (t *Triplets) rewind() {
	for k := range t.buckets {
		t.buckets[k] = bucket{chunks: t.buckets[k].chunks[:0]}
	}
	t.count = 0
}

// Len returns the number of entries.
func (t *Triplets) Len() int64 { return t.count }

// Each calls f for every entry; for those of one row, in the order they came.
func (t *Triplets) Each(f func(i, j int, v float64)) {
	for k, b := range t.buckets {
		for _, c := range b.chunks {
			for at := range c.n {
				f(k*rowsPerBucket+int(c.row[at]), int(c.col[at]), c.val[at])
			}
		}
	}
}

// Build returns the n×n matrix of the entries, and drops them. Duplicates add up,
// and zeros are dropped. Errors count indices from base.
func (t *Triplets) Build(n, base int) (*Matrix, error) {
	m, _, err := t.assemble(n)
	t.Reset()
	if err != nil {
		return nil, err
	}
	return m.withoutZeros().checkFinite(base)
}

// BuildTriangle is Build for a symmetric matrix whose entries were all added to the upper triangle.
func (t *Triplets) BuildTriangle(n, base int) (*Matrix, error) {
	upper, err := t.Build(n, base)
	if err != nil {
		return nil, err
	}
	rows := rowList{ptr: upper.ptr, col: upper.col, val: upper.val}
	return rows.mirrored(true), nil
}
