package spmv

import "github.com/flexquad/flexquad/internal/matrix/symcheck"

// Symmetrise makes a square matrix exactly symmetric, and returns the evidence of how far it
// was from that. A pair that differs becomes its mean. If the pattern is not symmetric, then
// an entry with no slot for its mirror image becomes zero, and all zeros are dropped.
func (m *Matrix) Symmetrise() symcheck.Check {
	search, s := mirrorSearch{m: m}, symmetriser{m: m}
	for k := range m.blocks {
		s.averageLinks(k, search.searchBlock(k))
	}
	if !search.complete() {
		s.mendPattern()
	}
	return s.check
}

// mirrors are all the links of a pattern, kept for the many matrices that have it.
type mirrors struct {
	links    [][]link // for each block
	complete bool     // whether the pattern is symmetric
}

func findMirrors(m *Matrix) *mirrors {
	search := mirrorSearch{m: m}
	links := make([][]link, len(m.blocks))
	for k := range links {
		links[k] = search.searchBlock(k)
		search.links = nil
	}
	return &mirrors{links: links, complete: search.complete()}
}

// symmetrise is [Matrix.Symmetrise] with no search.
func (ms *mirrors) symmetrise(m *Matrix) symcheck.Check {
	s := symmetriser{m: m}
	for k, links := range ms.links {
		s.averageLinks(k, links)
	}
	if !ms.complete {
		s.mendPattern()
	}
	return s.check
}

// A symmetriser gives entries and their mirror images their means.
type symmetriser struct {
	m     *Matrix
	check symcheck.Check
	diag  []float64 // made when it is first needed
}

// average gives entry (i,j) and its mirror image their mean, for i < j.
func (s *symmetriser) average(i, j int, upper, lower *float64) {
	if s.diag == nil && *upper != *lower {
		s.diag = make([]float64, s.m.rows)
		s.m.Diagonal(s.diag)
	}
	mean := s.check.Pair(i, j, *upper, *lower, s.diag)
	*upper, *lower = mean, mean
}

// averageLinks averages along the links of block k.
func (s *symmetriser) averageLinks(k int, links []link) {
	own := s.m.blocks[k].values()
	for _, l := range links {
		upper := own[l.upper:][:l.length]
		lower := s.m.blocks[uint32(l.col)/blockRows].values()[l.lower:][:l.length]
		for at := range upper {
			if upper[at] != lower[at] || !s.check.Filled() {
				s.average(k*blockRows+int(l.row)+at, int(l.col)+at, &upper[at], &lower[at])
			}
		}
	}
}

// mendPattern averages each nonzero whose mirror image is not in the pattern with zero. If that
// zero is a gap in a run it can take the mean, and otherwise the nonzero is cleared. The
// nonzeros then make a symmetric pattern, which becomes the matrix's own.
func (s *symmetriser) mendPattern() {
	var row []Entry
	for i := range s.m.rows {
		row = s.m.AppendRow(row[:0], i)
		for _, e := range row {
			j := int(e.Col)
			mirror, isEntry := s.m.ref(j, i)
			if isEntry {
				continue
			}
			own, _ := s.m.ref(i, j)
			var zero float64
			if i < j {
				s.average(i, j, own, &zero)
			} else {
				s.average(j, i, &zero, own)
			}
			if mirror == nil {
				*own = 0
			} else {
				*mirror = *own
			}
		}
	}
	s.m.dropZeros()
}

// dropZeros encodes m again from its nonzeros, wherever they are stored.
func (m *Matrix) dropZeros() {
	e := NewEncoder(m.rows, m.cols, 0)
	var row []Entry
	for i := range m.rows {
		row = m.AppendRow(row[:0], i)
		e.Row(row)
	}
	m.blocks = e.m.blocks
	m.seal()
}
