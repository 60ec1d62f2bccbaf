package systems

import (
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/testkit/check"
)

// Shapes builds symmetric patterns of about n rows, of the kinds that trouble an ordering.
var Shapes = map[string]func(n int) csr.Pattern{
	"diagonal": func(n int) csr.Pattern { return newEdges(n).pattern() },
	"path":     func(n int) csr.Pattern { return newEdges(n).band(1).pattern() },
	"band":     func(n int) csr.Pattern { return newEdges(n).band(7).pattern() },
	"star":     func(n int) csr.Pattern { return newEdges(n).hubs(1, n).pattern() },
	"plane":    func(n int) csr.Pattern { return gridEdges(n, 2, 1).pattern() },
	"plate":    func(n int) csr.Pattern { return gridEdges(n, 2, 2).pattern() },
	"cube":     func(n int) csr.Pattern { return gridEdges(n, 3, 1).pattern() },

	"plane with hubs":  func(n int) csr.Pattern { return gridEdges(n, 2, 1).hubs(3, n/160).pattern() },
	"solid with zeros": func(n int) csr.Pattern { return gridEdges(n/3, 3, 1).inThrees().pattern() },
	"cliques":          func(n int) csr.Pattern { return newEdges(n).cliques(40).pattern() },
	"one clique":       func(n int) csr.Pattern { return newEdges(int(2 * math.Sqrt(float64(n)))).cliques(n).pattern() },
	"expander":         func(n int) csr.Pattern { return newEdges(n).random(2 * n).pattern() },
	"forest":           func(n int) csr.Pattern { return newEdges(n).random(n / 2).pattern() },
	"many stars":       func(n int) csr.Pattern { return newEdges(n).hubs(n/100, 100).pattern() },
	"roads":            func(n int) csr.Pattern { return gridEdges(n/4, 3, 1).subdivided().pattern() },
	"cameras":          func(n int) csr.Pattern { return newEdges(n).hubs(n/30, 120).pattern() },
	"bordered band":    func(n int) csr.Pattern { return newEdges(n).band(3).hubs(2, n).pattern() },
	"linked blocks": func(n int) csr.Pattern {
		return newEdges(n).cliques(4).hubs(int(2*math.Sqrt(float64(n))), 60).pattern()
	},
	"linked path": func(n int) csr.Pattern { return newEdges(n).band(1).hubs(int(2*math.Sqrt(float64(n))), 50).pattern() },
	"two planes and loose rows": func(n int) csr.Pattern {
		return gridEdges(n/3, 2, 1).beside(newEdges(n / 3)).beside(gridEdges(n/3, 2, 1)).pattern()
	},
}

// edges lists each row's columns, in any order and perhaps twice.
type edges [][]int32

func newEdges(n int) edges { return make(edges, n) }

func (e edges) join(i, j int) {
	e[i] = append(e[i], int32(j))
	e[j] = append(e[j], int32(i))
}

func (e edges) pattern() csr.Pattern {
	p := csr.Pattern{Rows: len(e), Cols: len(e), Ptr: []int32{0}}
	for i, row := range e {
		row = append(row, int32(i))
		slices.Sort(row)
		p.Col = append(p.Col, slices.Compact(row)...)
		p.Ptr = append(p.Ptr, int32(len(p.Col)))
	}
	return p
}

// gridEdges joins each node of a grid to those within reach along each axis.
func gridEdges(n, dimensions, reach int) edges {
	side := int(math.Round(math.Pow(float64(n), 1/float64(dimensions))))
	e := newEdges(int(math.Pow(float64(side), float64(dimensions))))
	for stride := 1; stride < len(e); stride *= side {
		for i := range e {
			for step := 1; step <= min(reach, i/stride%side); step++ {
				e.join(i, i-step*stride)
			}
		}
	}
	return e
}

func (e edges) band(width int) edges {
	for i := range e {
		for j := max(0, i-width); j < i; j++ {
			e.join(i, j)
		}
	}
	return e
}

func (e edges) cliques(size int) edges {
	for i := range e {
		for j := i - i%size; j < i; j++ {
			e.join(i, j)
		}
	}
	return e
}

// hubs joins each of the first rows to so many others at random.
func (e edges) hubs(count, degree int) edges {
	rng := check.Rand(1)
	for hub := range count {
		for range degree {
			e.join(hub, rng.IntN(len(e)))
		}
	}
	return e
}

func (e edges) random(count int) edges {
	rng := check.Rand(1)
	for range count {
		e.join(rng.IntN(len(e)), rng.IntN(len(e)))
	}
	return e
}

// inThrees gives each node three unknowns, and leaves out a quarter of the entries between nodes.
func (e edges) inThrees() edges {
	rng := check.Rand(1)
	wide := newEdges(3 * len(e)).cliques(3)
	for i, row := range e {
		for _, j := range row {
			for k := range 9 {
				if int(j) < i && rng.IntN(4) > 0 {
					wide.join(3*i+k/3, 3*int(j)+k%3)
				}
			}
		}
	}
	return wide
}

// subdivided puts a new row in the middle of each edge.
func (e edges) subdivided() edges {
	long := newEdges(len(e))
	for i, row := range e {
		for _, j := range row {
			if int(j) < i {
				long = append(long, nil)
				long.join(i, len(long)-1)
				long.join(int(j), len(long)-1)
			}
		}
	}
	return long
}

// beside adds other's rows, with no tie to e's.
func (e edges) beside(other edges) edges {
	offset := int32(len(e))
	for _, row := range other {
		for k := range row {
			row[k] += offset
		}
		e = append(e, row)
	}
	return e
}
