// Package components finds the null space that a pure Neumann problem or a graph Laplacian has.
//
// A connected component of a matrix's graph is called singular here if all its rows add up to zero.
// The vector that is 1 on it and 0 elsewhere is then a null vector. A component is grounded if some
// row of it does not add up to zero, as a row next to a Dirichlet boundary does not.
//
// The components are found by union-find, in a [Forest]. All the grounded ones share a tree, so the
// search ends as soon as every row is known to be connected to ground.
package components

// Components lists the singular components.
type Components struct {
	Runs  []Run     // their rows on this process, in order
	Sizes []float64 // the number of rows in each, over all processes; zero for a number that is not in use
}

// A Run is the rows Lo up to Hi, which are all in one component.
type Run struct{ Lo, Hi, Component int32 }

// Add puts row i, which follows all rows added so far, in a component.
func (c *Components) Add(i int, component int32) {
	if len(c.Runs) > 0 {
		last := &c.Runs[len(c.Runs)-1]
		if last.Component == component && int(last.Hi) == i {
			last.Hi++
			return
		}
	}
	c.Runs = append(c.Runs, Run{Lo: int32(i), Hi: int32(i + 1), Component: component})
}
