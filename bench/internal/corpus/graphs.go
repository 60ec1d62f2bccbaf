package corpus

// This file has the families social, network, pipes, cliques and band.

import (
	"github.com/flexquad/flexquad/internal/assemble"
	"github.com/flexquad/flexquad/sparse"
)

// graph returns the model of a grounded Laplacian on n nodes.
func graph(laplacian *sparse.Builder, n int, d draw) model {
	return model{matrix: laplacian, load: injections(n, d)}
}

// socialDecades is the widest spread of the weights in a social graph.
const socialDecades = 4

// socialLinks draws half of a mean degree from 6 to 80. A large graph gets a low one.
func socialLinks(n int, d draw) int {
	const fewest, most, maxEdges = 3, 40, 1_200_000
	return d.count(fewest, max(fewest, min(most, maxEdges/n)))
}

func hubs(n int, d draw) model {
	return graph(assemble.Network(n, socialLinks(n, d), d.decades(socialDecades), d.Rand), n, d)
}

func followers(n int, d draw) model { return society(n, 1, d) }

func communities(n int, d draw) model { return society(n, d.count(2, n/100), d) }

func society(n, communities int, d draw) model {
	s := assemble.Society{
		Links:       float64(socialLinks(n, d)),
		Communities: communities,
		Mixing:      d.logUniform(0.002, 0.3),
		Decades:     d.decades(socialDecades),
	}
	return graph(s.Laplacian(n, d.Rand), n, d)
}

func expander(n int, d draw) model {
	return graph(assemble.Expander(n, d.count(2, 6), d.decades(socialDecades), d.Rand), n, d)
}

func powerGrid(n int, d draw) model {
	return graph(assemble.RandomGraph(n, d.uniform(1.1, 1.5), d.count(20, 300), d.Rand), n, d)
}

func roads(n int, d draw) model {
	return graph(assemble.Roads(n, d.logUniform(0.1, 0.8), d.uniform(0.5, 4), d.Rand), n, d)
}

func loopedChain(n int, d draw) model {
	return graph(assemble.RandomGraph(n, d.uniform(1.05, 1.6), d.count(3, 12), d.Rand), n, d)
}

func nearestNeighbours(dim int) func(n int, d draw) model {
	return func(n int, d draw) model {
		return graph(assemble.NearestNeighbours(n, dim, d.count(4, 12), d.Rand), n, d)
	}
}

// pipes makes water networks with between low and high loops for each junction.
func pipes(low, high float64) func(n int, d draw) model {
	return func(n int, d draw) model {
		w := assemble.Waterworks{
			Reservoirs: d.count(1, 1+n/2000),
			Loops:      d.logUniform(low, high),
			Valves:     d.logUniform(1e-3, 2e-2),
		}
		matrix, demands := w.Newton(n, d.Rand)
		return model{matrix: matrix, load: demands}
	}
}

func cliqueTree(n int, d draw) model {
	tree := assemble.CliqueTree{
		MaxSize: d.count(4, 12),
		Shared:  d.count(1, 3),
		Reach:   d.count(10, n),
		Decades: d.decades(socialDecades),
	}
	return graph(tree.Laplacian(n, d.Rand), n, d)
}

func band(n int, d draw) model {
	matrix := assemble.BorderedBand(n, d.count(1, 30), 0, 0, d.Rand)
	addIdentity(matrix, n, d.logUniform(1e-6, 1))
	return model{matrix: matrix, load: sources(n, d)}
}

func spline(n int, d draw) model {
	return model{matrix: assemble.Spline(n, d.count(2, 3), d.logUniform(1, 1e7)), load: d.normals(n)}
}

func borderedBand(n int, d draw) model {
	border := d.count(1, 6)
	matrix := assemble.BorderedBand(n-border, d.count(1, 10), border, d.logUniform(1e-6, 1e-2), d.Rand)
	return graph(matrix, n, d)
}

func gridWithHub(n int, d draw) model {
	grid := assemble.Box(n, compact(2, d)...)
	return graph(grid.WithHub(d.count(n/200, n/2), d.Rand), grid.Size()+1, d)
}
