package assemble

import (
	"math"
	"math/rand/v2"
)

// A Program gathers the normal equations A·W·Aᵀ that an interior-point method
// solves for a linear program with the constraint matrix A.
type Program struct {
	NormalEquations
	octaves float64
	column  Row // of A
	rng     *rand.Rand
}

// NewProgram starts a program with n constraints, whose weights are from 2^−octaves to 2^octaves.
func NewProgram(n int, octaves float64, rng *rand.Rand) *Program {
	return &Program{NormalEquations: newNormalEquations(n), octaves: octaves, rng: rng}
}

// endColumn gives the current column a weight, and starts the next.
func (p *Program) endColumn() {
	weight := math.Exp2(p.octaves * (2*p.rng.Float64() - 1))
	p.observe(&p.column, weight, p.rng)
}

// scatter gives the current column so many entries, in rows from first up to end.
// Most of them are ±1, as in real programs.
func (p *Program) scatter(entries, first, end int) {
	const unitShare, decades = 0.7, 2
	for range entries {
		v := float64(2*p.rng.IntN(2) - 1)
		if p.rng.Float64() >= unitShare {
			v *= LogUniform(decades, p.rng)
		}
		p.column.Append(first+p.rng.IntN(end-first), v)
	}
}

// addSlacks adds a column of the identity for each row from first up to end.
func (p *Program) addSlacks(first, end int) {
	for i := first; i < end; i++ {
		p.column.Append(i, 1)
		p.endColumn()
	}
}

// AddFlows adds the flows of several commodities through one connected network, whose
// arcs join nodes within reach of each other. The first rows conserve each commodity at
// each node. Each remaining row bounds the total flow along one arc, and the other arcs have no bound.
func (p *Program) AddFlows(commodities, nodes, arcs, reach int) {
	firstBound := commodities * nodes
	for arc, bound := range p.rng.Perm(arcs) {
		from := 1 + arc%(nodes-1)
		to := from - 1 - p.rng.IntN(min(from, reach))
		for commodity := range commodities {
			p.column.Append(commodity*nodes+from, 1)
			p.column.Append(commodity*nodes+to, -1)
			if firstBound+bound < len(p.RHS) {
				p.column.Append(firstBound+bound, 1)
			}
			p.endColumn()
		}
	}
	for commodity := range commodities {
		sink := commodity*nodes + p.rng.IntN(nodes)
		p.addSlacks(sink, sink+1)
	}
	p.addSlacks(firstBound, len(p.RHS))
}

// AddStaircase cuts the rows into periods. Each column has up to so many entries in
// one period, and may have one in the next. Every row has a slack.
func (p *Program) AddStaircase(periodRows, columnsPerRow, entries int) {
	n := len(p.RHS)
	for first := 0; first < n; first += periodRows {
		end := min(first+periodRows, n)
		for range columnsPerRow * (end - first) {
			p.scatter(1+p.rng.IntN(entries), first, end)
			if end < n {
				p.scatter(p.rng.IntN(2), end, min(end+periodRows, n))
			}
			p.endColumn()
		}
	}
	p.addSlacks(0, n)
}

// AddBlockAngular cuts all but the last linkingRows into blocks. Each column has up to so
// many entries in one block, and up to two in the linking rows. Every row has a slack.
func (p *Program) AddBlockAngular(blockRows, linkingRows, columnsPerRow, entries int) {
	n := len(p.RHS)
	firstLink := n - linkingRows
	for first := 0; first < firstLink; first += blockRows {
		end := min(first+blockRows, firstLink)
		for range columnsPerRow * (end - first) {
			p.scatter(1+p.rng.IntN(entries), first, end)
			p.scatter(p.rng.IntN(3), firstLink, n)
			p.endColumn()
		}
	}
	p.addSlacks(0, n)
}

// AddLongColumns adds columns with so many entries in any rows. Each makes a dense block.
func (p *Program) AddLongColumns(columns, entries int) {
	for range columns {
		p.scatter(entries, 0, len(p.RHS))
		p.endColumn()
	}
}
