package assemble

import (
	"math/rand/v2"

	"github.com/flexquad/flexquad/sparse"
)

// A CliqueTree describes a graph of small cliques, each of which shares some nodes with one
// earlier clique. The graph is chordal, so its factor need have no fill.
type CliqueTree struct {
	MaxSize int     // of a clique, which is at least 3
	Shared  int     // the most nodes that it shares with its parent
	Reach   int     // the parent is among so many of the latest cliques, so a short reach gives a deep tree
	Decades float64 // over which the weights are spread
}

// Laplacian returns the Laplacian of such a graph on n nodes, grounded at node 0.
func (t CliqueTree) Laplacian(n int, rng *rand.Rand) *sparse.Builder {
	const minSize = 3
	b := sparse.NewBuilder(n)
	b.Add(0, 0, 1)
	cliques := [][]int{{0}}
	for next := 1; next < n; {
		parent := cliques[len(cliques)-1-rng.IntN(min(len(cliques), t.Reach))]
		size := minSize + rng.IntN(t.MaxSize-minSize+1)
		shared := min(t.Shared, len(parent), size-1)
		var clique []int
		for _, k := range rng.Perm(len(parent))[:shared] {
			clique = append(clique, parent[k])
		}
		for len(clique) < size && next < n {
			for _, member := range clique {
				Join(b, next, member, LogUniform(t.Decades, rng))
			}
			clique = append(clique, next)
			next++
		}
		cliques = append(cliques, clique)
	}
	return b
}
