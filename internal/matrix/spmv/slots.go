package spmv

import (
	"math"
	"sync/atomic"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
)

// Triplets become a matrix in two passes. The first sorts each bucket's rows and columns, and gives each triplet
// a slot: the number of its entry within the bucket. The second adds each value to its slot, in the order given.

// A slotTable has, for each bucket, the slots of its triplets.
type slotTable [][]int32

var errBucketTooLarge = fault.Errorf(fault.ErrTooLarge, "the matrix has more than 2³¹ entries within %d rows", rowsPerBucket)

// bucketRows returns the range of the rows in bucket k of a matrix with n rows.
func bucketRows(k, n int) (lo, hi int) { return k * rowsPerBucket, min((k+1)*rowsPerBucket, n) }

// assemble returns the n×n matrix of the entries, with any sums that are zero or not finite, and their slots.
func (t *Triplets) assemble(n int) (*Matrix, slotTable, error) {
	t.extend((n + rowsPerBucket - 1) / rowsPerBucket)
	slots := make(slotTable, len(t.buckets))
	all := mem.Uncleared[int32](int(t.Len()))
	for k := range slots {
		count := t.buckets[k].len()
		if count > math.MaxInt32 {
			return nil, nil, errBucketTooLarge
		}
		slots[k], all = all[:count], all[count:]
	}

	ptr := mem.Make[int](n + 1)
	var finders par.Pool[slotFinder]
	par.Run(par.Func(func(k int) {
		f := finders.Get()
		defer finders.Put(f)
		lo, hi := bucketRows(k, n)
		f.find(&t.buckets[k], slots[k], ptr[lo+1:hi+1])
	}), len(slots))

	sums := newRowList(ptr)
	par.Run(par.Func(func(k int) {
		lo, hi := bucketRows(k, n)
		from, to := ptr[lo], ptr[hi]
		t.buckets[k].scatter(row{sums.col[from:to], sums.val[from:to]}, slots[k])
	}), len(slots))
	return sums.matrix(n), slots, nil
}

// scatter sets the entries of the bucket's rows.
func (b *bucket) scatter(dst row, slots []int32) {
	clear(dst.val)
	cols, vals := dst.col, dst.val[:len(dst.col)]
	for _, c := range b.chunks {
		for at, slot := range slots[:c.n] {
			cols[slot] = c.col[at]
			vals[slot] += c.val[at]
		}
		slots = slots[c.n:]
	}
}

// reassemble is assemble with the pattern and the slots of earlier triplets.
// It returns nil unless the present ones have come in the same places and the same order.
func (t *Triplets) reassemble(p *pattern, slots slotTable) *Matrix {
	for k := range slots {
		if t.buckets[k].len() != len(slots[k]) {
			return nil
		}
	}
	val := mem.Uncleared[float64](len(p.col))
	var differs atomic.Bool
	par.Run(par.Func(func(k int) {
		lo, hi := bucketRows(k, p.rows)
		rows := rowList{ptr: p.ptr[lo : hi+1], col: p.col, val: val}
		if !t.buckets[k].scatterAgain(rows, slots[k]) {
			differs.Store(true)
		}
	}), len(slots))
	if differs.Load() {
		return nil
	}
	return p.with(val)
}

// scatterAgain sets the values of the bucket's rows. It reports false if a triplet is not in the place that its slot has.
func (b *bucket) scatterAgain(dst rowList, slots []int32) bool {
	first, end := dst.ptr[0], dst.ptr[dst.rows()]
	cols, vals := dst.col[first:end], dst.val[first:end]
	clear(vals)
	for _, c := range b.chunks {
		for at, slot := range slots[:c.n] {
			r, entry := int(c.row[at]), first+int(slot)
			inRow := entry >= dst.ptr[r] && entry < dst.ptr[r+1]
			if !inRow || cols[slot] != c.col[at] {
				return false
			}
			vals[slot] += c.val[at]
		}
		slots = slots[c.n:]
	}
	return true
}

// A slotFinder is the workspace for one bucket at a time.
type slotFinder struct {
	sorter rowSorter
	keys   []key // of each triplet's column and number, by row
	ends   [rowsPerBucket + 1]int32
}

// find writes the slot of each triplet, and the length of each row.
func (f *slotFinder) find(b *bucket, slots []int32, lengths []int) {
	f.sortByRow(b)
	var from, entries int32
	for r := range lengths {
		keys := f.keys[from:f.ends[r]]
		from = f.ends[r]
		f.sorter.sort(keys)

		first, previous := entries, int32(-1)
		for _, k := range keys {
			entries += int32(oneIf(keyColumn(k) != previous))
			previous = keyColumn(k)
			slots[keyIndex(k)] = entries - 1
		}
		lengths[r] = int(entries - first)
	}
}

// sortByRow is a counting sort of the triplets.
func (f *slotFinder) sortByRow(b *bucket) {
	next := &f.ends // Each moves from the start of its row to the end.
	clear(next[:])
	for _, c := range b.chunks {
		for _, r := range c.row[:c.n] {
			next[r%rowsPerBucket+1]++
		}
	}
	for r := range rowsPerBucket {
		next[r+1] += next[r]
	}

	keys := resize(f.keys, b.len())
	for k, c := range b.chunks {
		for at, r := range c.row[:c.n] {
			keys[next[r%rowsPerBucket]] = newKey(c.col[at], k*chunkLen+at)
			next[r%rowsPerBucket]++
		}
	}
	f.keys = keys
}
