package multigrid

import (
	"math"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/matrix/csr"
)

// tentative makes the modes orthonormal on each aggregate. It returns them, laid
// out as g's are, and a coarse grid whose modes are their coefficients. A mode
// that depends on the others within an aggregate leaves a column of zeros.
func tentative(g *grid, groups *aggregates) (t []float64, coarse *grid) {
	t = mem.Filled(len(g.modes), 0.0)
	coarse = &grid{
		block:  g.width,
		modes:  mem.Floats(groups.count * g.width * g.width),
		width:  g.width,
		scalar: g.scalar,
	}
	if g.scalar {
		normaliseOnAggregates(t, coarse.modes, g.modes, groups.listMembers())
	} else {
		factorOnAggregates(t, coarse.modes, g, groups.listMembers())
	}
	return t, coarse
}

// normaliseOnAggregates sets norms to the mode's length on each aggregate, and t to the mode over that.
func normaliseOnAggregates(t, norms, mode []float64, members *csr.Pattern) {
	par.Ranges(members.Rows, members.RowsFor(pieceEntries), func(lo, hi int) {
		for at := lo; at < hi; at++ {
			var square float64
			for _, i := range members.Columns(at) {
				square += mode[i] * mode[i]
			}
			norms[at] = math.Sqrt(square)
			for _, i := range members.Columns(at) {
				t[i] = mode[i] / norms[at]
			}
		}
	})
}

// factorOnAggregates takes the QR factorisation of the modes on each aggregate.
// The rows of Q go to t, and the factors R one after another to triangles.
func factorOnAggregates(t, triangles []float64, g *grid, members *csr.Pattern) {
	const pieceAggregates = 64
	width := g.width
	par.Ranges(members.Rows, pieceAggregates, func(lo, hi int) {
		var rowStarts []int // in g.modes, of an aggregate's unknowns
		for at := lo; at < hi; at++ {
			rowStarts = rowStarts[:0]
			for _, node := range members.Columns(at) {
				for i := int(node) * g.block; i < int(node+1)*g.block; i++ {
					rowStarts = append(rowStarts, i*width)
					copy(t[i*width:][:width], g.modes[i*width:])
				}
			}
			r := triangles[at*width*width:][:width*width]
			orthonormalise(t, rowStarts, r, width)
		}
	})
}

// orthonormalise is Gram-Schmidt, twice over, on the width columns whose rows start
// at the given places in q. It leaves the triangular factor in r.
func orthonormalise(q []float64, rowStarts []int, r []float64, width int) {
	// A column that keeps less than this share of its squared length depends on those before it.
	const minShare = 1e-20
	dot := func(c, d int) (sum float64) {
		for _, row := range rowStarts {
			sum += q[row+c] * q[row+d]
		}
		return sum
	}
	for c := range width {
		before := dot(c, c)
		for range 2 {
			for d := range c {
				along := dot(c, d)
				for _, row := range rowStarts {
					q[row+c] -= along * q[row+d]
				}
				r[d*width+c] += along
			}
		}
		inverse := 0.0
		if square := dot(c, c); square > minShare*before {
			r[c*width+c] = math.Sqrt(square)
			inverse = 1 / r[c*width+c]
		}
		for _, row := range rowStarts {
			q[row+c] *= inverse
		}
	}
}
