package csr

import (
	"math"
	"math/bits"
)

// NodeSize returns how many consecutive rows seem to be the unknowns of one node, by a sample: 6, 3, 2 or 1.
// Their patterns may differ where an entry happens to be zero. The rows are those of a square matrix from firstRow on.
func (p *Pattern) NodeSize(firstRow int) int {
	// The blocks must be fairly full, and clearly fuller than if they began half way.
	// A scalar stencil fills both alike.
	const minNodes, minFullness, minContrast = 4, 0.45, 1.3
	for _, size := range []int{6, 3, 2} {
		if p.Cols%size != 0 || p.Rows < minNodes*size {
			continue
		}
		aligned := p.fullness(firstRow, size, 0)
		if aligned >= minFullness && aligned >= minContrast*p.fullness(firstRow, size, size/2) {
			return size
		}
	}
	return 1
}

// fullness estimates the share of their room that entries fill, in
// blocks of some size that start offset before its multiples.
func (p *Pattern) fullness(firstRow, size, offset int) float64 {
	const samples = 16
	skipped := (size - firstRow%size) % size
	entries, room := 0, 1
	for k := range samples {
		first := skipped + size*(1+Sampled(k, (p.Rows-skipped)/size-1)) - offset
		columns := p.Col[p.Ptr[first]:p.Ptr[first+size]]
		entries += len(columns)
		room += size * size * countBlocks(columns, uint32(size), uint32(offset))
	}
	return float64(entries) / float64(room)
}

// countBlocks returns about how many blocks some columns lie in. It hashes them, which is far quicker than sorting.
func countBlocks(columns []int32, size, offset uint32) (count int) {
	const hashBits, goldenRatio = 12, 0x9e3779b9
	var seen [1 << hashBits / 64]uint64
	for _, j := range columns {
		hash := (uint32(j) + offset) / size * goldenRatio >> (32 - hashBits)
		seen[hash/64] |= 1 << (hash % 64)
	}
	for _, word := range seen {
		count += bits.OnesCount64(word)
	}
	return count
}

// Sampled returns number k of a sample from 0 up to n. The golden ratio
// spreads the sample, and keeps it out of step with any period.
func Sampled(k, n int) int {
	_, share := math.Modf(float64(k+1) * math.Phi)
	return int(share * float64(n))
}
