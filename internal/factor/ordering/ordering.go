// Package ordering numbers a sparse matrix so that its Cholesky factor stays sparse.
//
// It combines two methods. Nested dissection (George, SIAM J. Numer. Anal. 10, 1973) finds a
// small separator that cuts the graph in two, puts that last, and goes on with each half.
// Minimum degree orders what is not cut any further. Dissection saves most of the arithmetic
// on a solid, and lets threads order the halves side by side. But a good separator takes
// time to find, and some graphs have none.
//
// So the graph decides. A cheap separator, from a breadth-first search, shows how dear
// a domain's factor will be. Only a dear one in a large problem gets a multilevel search, and is cut again. A
// domain with no small separator is left to minimum degree. A narrow band needs
// neither, and keeps its own order. Trees, chains and vertices that hang on a few others are peeled off first.
// No choice depends on the threads.
//
// The packages below this one hold the graph, the separators and minimum degree.
package ordering

import (
	"github.com/flexquad/flexquad/internal/factor/ordering/graph"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/resource"
)

// A Method is a way to order.
type Method uint8

// The methods.
const (
	Combined      Method = iota // dissection as far as it pays
	Branching                   // the same, but never the order of a band, whose tree is a chain
	MinimumDegree               // no dissection
	Thorough                    // dissection down to small leaves, for a factor that is computed many times
)

// dissectionBytes returns about the most that the combined method allocates.
func dissectionBytes(g *graph.Graph) float64 {
	const perEdge, perVertex = 50, 400
	return perEdge*float64(g.Edges()) + perVertex*float64(g.Len())
}

// Order returns an assembly tree for g, in the scratch. Short of memory, it does without dissection, and then without peeling.
// The error is the budget's, or an *Abandoned.
func Order(budget resource.Budget, scratch *mem.Scratch, g *graph.Graph, method Method, limits Limits) (*graph.Tree, error) {
	tree, err := graph.NewTree(budget, g.Len(), scratch)
	if err != nil || g.Len() == 0 {
		return tree, err
	}
	if method == Combined {
		if middle, isBand := findMiddle(budget, g); isBand {
			return tree, orderBand(budget, g, tree, middle)
		}
	}
	if !budget.Fits(dissectionBytes(g)) {
		method = MinimumDegree
	}
	total := &tally{budget: budget, limits: limits, vertices: g.Len()}
	dissect := func(g *graph.Graph, tree *graph.Tree) error {
		d := dissection{budget: budget, graph: g, tree: tree, tally: total, scratch: scratch}
		return d.run(method)
	}
	hanging := method != MinimumDegree && manyHang(g) // Dissection's memory has room for what those fill in.
	peels := hanging || worthPeeling(g)
	if !peels || !budget.Fits(peelingBytes(g)) {
		return tree, dissect(g, tree)
	}
	peeled, err := peel(budget, g, tree, scratch)
	if err == nil && hanging {
		err = peeled.peelHanging()
	}
	if err != nil {
		return tree, err
	}
	if err := total.add(peeled.progress()); err != nil {
		return tree, err
	}
	return tree, peeled.orderCore(dissect)
}

// MayDoBetter reports whether minimum degree alone is worth trying, after dissection has given a
// factor of so many flops. That is so if the factor is far dearer than another ordering, and
// the graph's degrees vary too much for a mesh.
func MayDoBetter(g *graph.Graph, flops float64) bool {
	const minFlopsPerEdge, maxMeshVariation = 30_000, 1.5
	if flops < minFlopsPerEdge*float64(g.Edges()) {
		return false
	}
	var squares float64
	for v := range int32(g.Len()) {
		degree := float64(len(g.Neighbours(v)))
		squares += degree * degree
	}
	edges := float64(g.Edges())
	return squares*float64(g.Len()) > maxMeshVariation*edges*edges
}
