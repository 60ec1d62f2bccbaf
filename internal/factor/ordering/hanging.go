package ordering

import (
	"slices"

	"github.com/flexquad/flexquad/internal/factor/ordering/graph"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/matrix/csr"
)

// A vertex hangs if it has few neighbours, and each of those has far more, as a point that a few cameras
// see does. Minimum degree would take all such vertices first, but would read the cameras' long lists
// again for each. No two of them are neighbours, so they are peeled off together instead.

const (
	maxHangingDegree = 24
	hangingRatio     = 4 // of a neighbour's degree to its own, at least
)

// hangs reports whether a vertex with these neighbours does, given each vertex's degree.
func hangs(neighbours []int32, v int32, degree func(int32) int32) bool {
	own := degree(v)
	isShort := func(u int32) bool { return u != v && degree(u) < hangingRatio*own }
	return own > 0 && own <= maxHangingDegree && !slices.ContainsFunc(neighbours, isShort)
}

// manyHang reports whether a large share of a sample of the vertices hang.
func manyHang(g *graph.Graph) bool {
	const samples, enough = 48, 16
	degree := func(v int32) int32 { return g.Ptr[v+1] - g.Ptr[v] }
	count := 0
	for k := range samples {
		v := int32(csr.Sampled(k, g.Len()))
		if degree(v) > 1 && hangs(g.Neighbours(v), v, degree) {
			count++
		}
	}
	return count >= enough
}

// peelHanging peels the vertices that hang. It leaves them in their neighbours' lists, for appendThroughPeeled.
func (p *peeling) peelHanging() error {
	degree := func(v int32) int32 { return p.degree[v] }
	for v := range int32(p.graph.Len()) {
		if err := p.budget.Poll(int(v)); err != nil {
			return err
		}
		if p.place[v] == graph.None && hangs(p.neighbours(v), v, degree) {
			p.addNode(v)
			p.hangingFill += int(p.degree[v] * p.degree[v])
		}
	}
	p.listedFor = mem.BorrowFilled[int32](p.scratch, p.graph.Len(), graph.None)
	return nil
}

// appendThroughPeeled appends the neighbours of a vertex in the core, where each that has hung stands for its own.
func (p *peeling) appendThroughPeeled(list []int32, v int32) []int32 {
	p.listedFor[v] = v
	direct := p.neighbours(v)
	for k, u := range direct {
		reached := direct[k : k+1]
		if p.place[u] != graph.None {
			reached = p.neighbours(u)
		}
		for _, w := range reached {
			if p.listedFor[w] != v {
				p.listedFor[w] = v
				list = append(list, w)
			}
		}
	}
	return list
}
