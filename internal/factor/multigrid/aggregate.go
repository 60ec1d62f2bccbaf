package multigrid

import (
	"math"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/matrix/csr"
)

// A graph is the nodes of a grid. The weight of an edge is negative if smooth error
// varies slowly along it.
type graph struct {
	*csr.Matrix
	mode  []float64 // positive, for each node
	links []link    // for each edge
	kinds []nodeKind
}

type link = uint8

const (
	depends link = 1 << iota // the row's node follows the column's
	strong                   // each follows the other
)

type nodeKind = uint8

const (
	ordinary nodeKind = iota
	isolated          // its diagonal dominates, so smoothing is enough
	hub               // it has so many edges that it must stay on its own
)

const (
	// An edge is strong above this share of the strongest at its ends. In a stretched
	// bilinear element the corners have a quarter, and must not count.
	strength, blockStrength = 0.26, 0.2
	// A node depends on those with this share of the greatest pull on it. Less makes
	// the set-up slower, and more the cycle weaker.
	dependence = 0.3
	// dominant is the share of the diagonal below which a row's other entries do not count.
	dominant = 0.2
)

func newGraph(g *grid) *graph {
	n, threshold := g.a.Rows/g.block, strength
	gr := &graph{Matrix: g.a, mode: g.modes, kinds: mem.Make[nodeKind](n)}
	if !g.scalar {
		gr.Matrix, gr.mode, threshold = blockNorms(g.a, g.block), mem.Filled(n, 1.0), blockStrength
	}
	gr.links = mem.Make[link](len(gr.Col))
	roots, piece, long := mem.Floats(n), gr.RowsFor(16<<10), max(100, 20*len(gr.Col)/n)
	par.Ranges(n, piece, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			roots[i] = math.Sqrt(gr.classify(i, long))
		}
	})
	par.Ranges(n, piece, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			cols, vals := gr.Row(i)
			links, bar := gr.links[gr.Ptr[i]:][:len(cols)], threshold*roots[i]
			for k, j := range cols {
				links[k] |= strong * flag(-vals[k] > bar*roots[j])
			}
		}
	})
	return gr
}

func flag(b bool) uint8 {
	if b {
		return 1
	}
	return 0
}

// classify finds node i's kind and the nodes that it depends on. It returns the
// size of its strongest edge, or infinity if none may count as strong.
func (g *graph) classify(i, long int) (strongest float64) {
	cols, vals := g.Row(i)
	var total, most float64
	for k, j := range cols {
		if v := -vals[k]; v > 0 {
			pull := v * g.mode[j]
			if total += pull; pull > most {
				most = pull
			}
			if v > strongest {
				strongest = v
			}
		}
	}
	switch {
	case total < dominant*g.mode[i]:
		g.kinds[i] = isolated
	case len(cols) > long:
		g.kinds[i] = hub
	default:
		links := g.links[g.Ptr[i]:][:len(cols)]
		for k, j := range cols {
			links[k] = depends * flag(-vals[k]*g.mode[j] > dependence*most)
		}
		return strongest
	}
	return math.Inf(1)
}

// blockNorms returns minus the Frobenius norm of each block off the diagonal.
func blockNorms(a *csr.Matrix, block int) *csr.Matrix {
	n := a.Rows / block
	var pool par.Pool[accumulator]
	m, _ := csr.Builder{ // it has no more entries than a, and is never stopped
		Pattern: csr.Pattern{Rows: n, Cols: n}, Units: n, Piece: a.RowsFor(32<<10)/block + 1, Watch: func(float64) error { return nil },
		Fill: func(out *csr.Rows, lo, hi int) {
			acc := pool.Get().sized(n, 1)
			defer pool.Put(acc)
			for node := lo; node < hi; node++ {
				for k := a.Ptr[node*block]; k < a.Ptr[(node+1)*block]; k++ {
					acc.add(int32(uint32(a.Col[k])/uint32(block)), a.Val[k]*a.Val[k])
				}
				acc.add(int32(node), 0)
				for _, j := range acc.sorted() {
					norm := -math.Sqrt(acc.take(j) / float64(block))
					if int(j) == node {
						norm = 1
					}
					out.Add(j, norm)
				}
				out.End()
			}
		},
	}.Build()
	return m
}

// aggregates says which coarse node each node belongs to.
type aggregates struct {
	of    []int32 // or none, for an isolated node
	count int
	plain bool // the prolongation must not be smoothed
}

const none = -1

// aggregate makes an aggregate of each node whose strong neighbours are all free,
// and then adds every other node to the aggregate that it depends on most.
func (g *graph) aggregate() aggregates {
	of, count := mem.Filled[int32](g.Rows, none), int32(0)
	for i := range of {
		if of[i] != none || g.kinds[i] == isolated {
			continue
		}
		cols, links := g.Columns(i), g.links[g.Ptr[i]:g.Ptr[i+1]]
		free, joined := true, g.kinds[i] == hub
		for k := 0; k < len(cols) && free; k++ {
			if links[k]&strong != 0 {
				free, joined = of[cols[k]] == none, true
			}
		}
		if !free || !joined {
			continue
		}
		for k, j := range cols {
			if links[k]&strong != 0 {
				of[j] = count
			}
		}
		of[i], count = count, count+1
	}
	seeds := append(mem.Indices(len(of))[:0], of...)
	par.Ranges(len(of), 4096, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			if of[i] == none && g.kinds[i] != isolated {
				of[i] = g.nearest(i, seeds)
			}
		}
	})
	for i := range of {
		if of[i] == none && g.kinds[i] != isolated {
			if of[i] = g.nearest(i, of); of[i] == none {
				of[i], count = count, count+1
			}
		}
	}
	return aggregates{of: of, count: int(count)}
}

// nearest returns the aggregate of the node that i follows most closely, or none.
func (g *graph) nearest(i int, of []int32) int32 {
	cols, vals := g.Row(i)
	best, closest := int32(none), 0.0
	for k, j := range cols {
		weight := -vals[k]
		if link := g.links[int(g.Ptr[i])+k]; link == 0 {
			continue
		} else if link&strong != 0 {
			weight += 2 // before any other, since no weight is much over 1
		}
		if weight > closest && of[j] != none {
			best, closest = of[j], weight
		}
	}
	return best
}
