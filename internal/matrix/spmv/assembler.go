package spmv

import (
	"slices"

	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/matrix/symcheck"
)

// An Assembler builds a square matrix from triplets, and then others from triplets with the same
// rows and columns in the same order, at a fraction of the cost.
//
// A build replaces the triplets by a record of the slot that each was added to. After a Reset,
// triplets that match the record go straight to their slots, and the next matrix shares the
// indices of the last. Any that does not match turns the records back into triplets.
type Assembler struct {
	n int

	// The entries are in the records if there are any, and otherwise in the triplets. The latest of
	// each block wait in pending, since a tight loop over many of them overlaps their cache misses.
	triplets Triplets
	records  []record
	pending  []chunk

	mirrors   *mirrors // of the records' pattern; nil until they are needed
	keepZeros bool
}

// NewAssembler starts an n×n matrix.
func NewAssembler(n int) Assembler { return Assembler{n: n, pending: make([]chunk, blockCount(n))} }

// Add appends a triplet. If it reports full, the caller must call Flush(i) next.
// That is left to the caller so that Add is small enough to inline.
func (a *Assembler) Add(i, j int, v float64) (full bool) {
	c := &a.pending[uint(i)/blockRows]
	c.add(i, j, v)
	return c.n == chunkLen
}

// Flush takes in the pending triplets of the block that has row i.
func (a *Assembler) Flush(i int) {
	k := i / blockRows
	c := &a.pending[k]
	if a.records != nil && !a.records[k].add(c) {
		a.restoreTriplets()
	}
	if a.records == nil {
		a.triplets.addChunk(k, c)
	}
	c.n = 0
}

// Reset drops the entries. From now on a build from triplets keeps the sums
// that are zero, so that its records serve whatever values come later.
func (a *Assembler) Reset() {
	a.triplets.Reset()
	for k := range a.pending {
		a.pending[k].n = 0
	}
	for k := range a.records {
		a.records[k].reset()
	}
	a.keepZeros = true
}

// restoreTriplets turns the records back into triplets.
func (a *Assembler) restoreTriplets() {
	for k := range a.records {
		a.records[k].restore(&a.triplets, k*blockRows)
		a.records[k] = record{}
	}
	a.records, a.mirrors = nil, nil
}

// Build returns the matrix of the entries, made exactly symmetric, and the evidence of how far
// it was from that. If the caller knows that it is symmetric, that is not checked.
func (a *Assembler) Build(knownSymmetric bool) (*Matrix, symcheck.Check, error) {
	n := a.n
	for k := range a.pending {
		a.Flush(k * blockRows)
	}
	if slices.ContainsFunc(a.records, func(r record) bool { return !r.fitsLayout() }) {
		a.restoreTriplets()
	}
	if slices.ContainsFunc(a.triplets.buckets, func(b bucket) bool { return b.len() > maxRecorded }) {
		m, err := a.triplets.Build(n, n, 0, false)
		if err != nil {
			return nil, symcheck.Check{}, err
		}
		return m, m.Symmetrise(), nil
	}
	if a.records == nil {
		a.makeRecords()
	}
	build := func(_ *struct{}, k int) (block, error) { return a.records[k].block(), nil }
	m, err := construction[struct{}]{rows: n, cols: n, block: build}.run()
	if err != nil || knownSymmetric || hasSymmetricFingerprint(m) {
		return m, symcheck.Check{}, err
	}

	if a.mirrors == nil {
		a.mirrors = findMirrors(m)
	}
	// The records must keep the values as they were given, since more may be added to them.
	par.Run(par.Func(func(k int) { m.blocks[k] = m.blocks[k].cloneValues() }), len(m.blocks))
	return m, a.mirrors.symmetrise(m), nil
}

// makeRecords replaces the triplets by records.
func (a *Assembler) makeRecords() {
	a.records = make([]record, len(a.pending))
	var encoders par.Pool[bucketEncoder]
	par.Run(par.Func(func(k int) {
		e := encoders.Get()
		e.keepZeros = a.keepZeros
		a.records[k].init(e, a.triplets.bucket(k, true), k, a.n)
		encoders.Put(e)
	}), len(a.records))
	a.triplets.Reset()
}
