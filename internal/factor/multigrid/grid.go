package multigrid

import (
	"math"
	"slices"
	"sync/atomic"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/ranks"
)

// A grid is one level during the set-up.
type grid struct {
	a     *csr.Matrix // with a unit diagonal
	block int         // unknowns to a node

	// modes holds the near null vectors by rows: each unknown has width numbers.
	modes []float64
	width int

	// scalar is set if there is one mode, it is positive, and block is 1.
	scalar bool

	// These are nil on one process. Across ranks, a has this rank's rows, and its further
	// columns are the unknowns of ghost nodes. The modes cover those too.
	comm  ranks.Comm
	nodes *ranks.Split
	halo  *ranks.Halo // of the nodes
}

// total returns the sum of v over the ranks.
func (g *grid) total(v float64) float64 { return ranks.Total(g.comm, v) }

// rows returns the number of unknowns on all ranks.
func (g *grid) rows() int {
	if g.nodes == nil {
		return g.a.Rows
	}
	return g.nodes.N * g.block
}

// firstNode returns the global number of this rank's first node.
func (g *grid) firstNode() int {
	if g.nodes == nil {
		return 0
	}
	return int(g.nodes.Starts[g.comm.Rank()])
}

// withGhosts returns v, which has width numbers for each own unknown, followed by those of the ghosts.
func (g *grid) withGhosts(v []float64, width int) []float64 {
	if len(v) < g.a.Cols*width {
		v = append(mem.Floats(g.a.Cols * width)[:0], v...)[:g.a.Cols*width]
	}
	ranks.Gather(g.halo, v, g.block*width)
	return v
}

const (
	// In a scaled matrix, a curvature under minCurvature counts as none. The cycle's
	// rounding errors would swamp a correction along it.
	minCurvature = 1e-9
	// A coarse diagonal entry under this is too negative to be a rounding error.
	indefiniteBelow = -1e-4
)

// unitScaling returns the scaling that gives a coarse grid a unit diagonal, and brings
// the modes into the scaled variables. The caller scales the matrix. The scaling is
// zero for an unknown with no curvature, such as one that stands for an entire
// component of a singular matrix.
func (g *grid) unitScaling() ([]float64, error) {
	scale := mem.Floats(g.a.Cols)
	var indefinite atomic.Bool
	par.Ranges(g.a.Rows, g.a.RowsFor(2*pieceEntries), func(lo, hi int) {
		for i := lo; i < hi; i++ {
			switch d := g.diagonal(i); {
			case d > minCurvature:
				root := math.Sqrt(d)
				scale[i] = 1 / root
				for c := range g.width {
					g.modes[i*g.width+c] *= root
				}
			case !(d > indefiniteBelow):
				indefinite.Store(true)
			}
		}
	})
	if indefinite.Load() {
		return scale, errIndefinite
	}
	return scale, nil
}

func (g *grid) diagonal(i int) float64 {
	cols, vals := g.a.Row(i)
	if k, ok := slices.BinarySearch(cols, int32(i)); ok {
		return vals[k]
	}
	return 0
}

// rowTimes returns element i of A·v.
func (g *grid) rowTimes(i int, v []float64) (sum float64) {
	cols, vals := g.a.Row(i)
	for k, j := range cols {
		sum += vals[k] * v[j]
	}
	return sum
}
