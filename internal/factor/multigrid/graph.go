package multigrid

import (
	"math"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/ranks"
	"github.com/flexquad/flexquad/internal/resource"
)

// A graph is the nodes of a grid. The weight of an edge is negative if smooth error
// varies slowly along it.
type graph struct {
	*csr.Matrix
	mode  []float64  // positive, for each node
	links []link     // for each edge
	kinds []nodeKind // for each node
}

// A link is a set of the flags below.
type link = uint8

const (
	depends link = 1 << iota // smooth error at the row's node follows that at the column's
	strong                   // each of the two nodes follows the other
)

type nodeKind = uint8

const (
	ordinary nodeKind = iota
	isolated          // its diagonal dominates, so smoothing is enough
	hub               // it has so many edges that it must stay on its own
)

// These thresholds were chosen by measurement.
const (
	// An edge is strong above this share of the geometric mean of the strongest edges at
	// its ends. In a stretched bilinear element the corners have a quarter, and must not count.
	scalarStrength = 0.26
	blockStrength  = 0.2

	// The pull of node j on node i is −aᵢⱼ times the mode at j. A node depends on those
	// with this share of the greatest pull on it. Less makes the set-up slower, and more
	// the cycle weaker.
	dependence = 0.3

	// A node is isolated if all the pulls on it are under this share of its own mode.
	minTotalPull = 0.2

	// A hub has over minHubEdges edges, and over hubFactor times as many as the mean.
	minHubEdges = 100
	hubFactor   = 20
)

// pieceEntries is about how many entries one thread takes at a time.
const pieceEntries = 16 << 10

// newGraph returns the graph of a grid. The error is the budget's.
func newGraph(budget resource.Budget, g *grid) (*graph, error) {
	gr := &graph{Matrix: g.a, mode: g.modes}
	threshold := scalarStrength
	if !g.scalar {
		gr.Matrix = blockNorms(g.a, g.block)
		gr.mode = mem.Filled(gr.Cols, 1.0)
		threshold = blockStrength
	}
	gr.kinds = mem.Make[nodeKind](gr.Rows)
	gr.links = mem.Make[link](len(gr.Col))

	piece := gr.RowsFor(pieceEntries)
	hubEdges := max(minHubEdges, hubFactor*len(gr.Col)/max(gr.Rows, 1))
	roots := mem.Uncleared[float64](gr.Cols) // the square root of each node's strongest edge
	err := budget.Ranges(gr.Rows, piece, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			roots[i] = math.Sqrt(gr.classify(i, hubEdges))
		}
	})
	if err != nil {
		return nil, err
	}
	ranks.Gather(g.halo, roots, 1)
	return gr, budget.Ranges(gr.Rows, piece, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			cols, vals := gr.Row(i)
			links := gr.links[gr.Ptr[i]:][:len(cols)]
			bar := threshold * roots[i]
			for k, j := range cols {
				links[k] |= strong * oneIf(-vals[k] > bar*roots[j])
			}
		}
	})
}

// oneIf compiles to no branch.
func oneIf(b bool) uint8 {
	if b {
		return 1
	}
	return 0
}

// greater returns the greater of x, which is not negative, and y. Such numbers are in the
// order of their bits, so it needs neither a branch nor the built-in's care for a NaN.
func greater(x, y float64) float64 {
	return math.Float64frombits(uint64(max(int64(math.Float64bits(x)), int64(math.Float64bits(y)))))
}

// edges returns node i's neighbours, itself among them, and its link to each.
func (g *graph) edges(i int) ([]int32, []link) {
	lo, hi := g.Ptr[i], g.Ptr[i+1]
	return g.Col[lo:hi], g.links[lo:hi]
}

// classify finds node i's kind and the nodes that it depends on. It returns the
// size of its strongest edge, or infinity if none may count as strong.
func (g *graph) classify(i, hubEdges int) (strongest float64) {
	cols, vals := g.Row(i)
	var totalPull, greatestPull float64
	for k, j := range cols {
		size := greater(0, -vals[k])
		pull := size * g.mode[j]
		totalPull += pull
		greatestPull = greater(greatestPull, pull)
		strongest = greater(strongest, size)
	}
	if totalPull < minTotalPull*g.mode[i] {
		g.kinds[i] = isolated
		return math.Inf(1)
	}
	if len(cols) > hubEdges {
		g.kinds[i] = hub
		return math.Inf(1)
	}
	links := g.links[g.Ptr[i]:][:len(cols)]
	for k, j := range cols {
		links[k] = depends * oneIf(-vals[k]*g.mode[j] > dependence*greatestPull)
	}
	return strongest
}

// blockNorms returns a matrix with an entry for each block of a. That is 1 on the
// diagonal, and elsewhere minus the block's Frobenius norm over the identity's.
func blockNorms(a *csr.Matrix, block int) *csr.Matrix {
	nodes := csr.Pattern{Rows: a.Rows / block, Cols: a.Cols / block}
	var pool par.Pool[accumulator]
	builder := csr.Builder{
		Pattern: nodes,
		Units:   nodes.Rows,
		Piece:   a.RowsFor(2*pieceEntries)/block + 1,
		Watch:   func(float64) error { return nil },
		Fill: func(out *csr.Rows, lo, hi int) {
			squares := pool.Get().sized(nodes.Cols, 1)
			defer pool.Put(squares)
			for node := lo; node < hi; node++ {
				blockNormsRow(out, squares, a, block, node)
			}
		},
	}
	norms, _ := builder.Build() // It has no more entries than a, and is never stopped.
	return norms
}

func blockNormsRow(out *csr.Rows, squares *accumulator, a *csr.Matrix, block, node int) {
	for k := a.Ptr[node*block]; k < a.Ptr[(node+1)*block]; k++ {
		squares.add(nodeOf(a.Col[k], block), a.Val[k]*a.Val[k])
	}
	squares.add(int32(node), 0)
	for _, j := range squares.sorted() {
		weight := -math.Sqrt(squares.take(j) / float64(block))
		if int(j) == node {
			weight = 1
		}
		out.Add(j, weight)
	}
	out.End()
}
