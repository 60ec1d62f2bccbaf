package ordering

import (
	"math"

	"github.com/flexquad/flexquad/internal/factor/ordering/separator"
)

// This file decides where dissection pays. The constants were chosen by measurement.
const (
	// A graph with so many edges is cut once, so that two threads can order it. One with
	// many more is cut again, for more threads and so that each part fits in the cache.
	minEdgesToCut = 12_000
	maxLeafEdges  = 150_000

	minVerticesToCut           = 100
	minVerticesToCutThoroughly = 400

	// A domain's factor takes about the cube of its breadth times a constant, and a
	// good separator saves a share of that. Finding one costs in proportion to the edges. These
	// are the ratios of the cube to the edges from which one multilevel trial pays, and several.
	dearRatio      = 350
	veryDearRatio  = 10_000
	veryDearTrials = 2
	veryDearDepth  = 3
	thoroughTrials = 4

	// Minimum degree does as well as dissection on a small problem, which is therefore cut only for the threads.
	// Small means that a band as wide as the graph's breadth would take fewer flops than this.
	maxSmallFlops = 1e10

	// No mesh has a separator of more than this many times its weight to the power 2/3.
	maxSurfaceRatio = 3
)

// dearness returns the ratio of a breadth's cube to the edges of a domain.
func dearness(breadth float64, d *domain) float64 {
	return breadth * breadth * breadth / float64(d.edges+1)
}

// breadthOf returns about the weight of a domain's typical separator. The search that has grown a
// cut passes far larger ones on an irregular graph, but its best may be only a narrow waist.
func breadthOf(cut *separator.Cut) float64 {
	const typicalShare = 0.45
	return max(float64(cut.Weight[separator.Middle]), typicalShare*cut.Breadth)
}

// worthCutting reports whether a domain should be cut, by the breadth of the one that it came from.
func (d *domain) worthCutting() bool {
	switch {
	case d.End-d.First < minVerticesToCut:
		return false
	case d.thorough:
		return d.End-d.First >= minVerticesToCutThoroughly
	case d.depth == 0:
		return d.edges >= minEdgesToCut || (d.weight >= 2*(d.End-d.First) && d.edges >= minEdgesToCut/4)
	}
	return d.edges > maxLeafEdges || d.hasDearParent()
}

// hasDearParent reports whether the breadth of the domain that d came from makes d dear. Its own
// may be less, but its fronts reach into the separators around it too.
func (d *domain) hasDearParent() bool { return !d.small && dearness(d.breadth, d) > dearRatio }

// isSmall reports whether the whole graph is a small problem, given the separator from a domain's rim.
func (d *domain) isSmall(rim *separator.Cut) bool {
	if d.depth > 0 {
		return d.small
	}
	breadth := breadthOf(rim)
	return float64(d.weight)*breadth*breadth < maxSmallFlops
}

// trials returns how many multilevel searches a domain deserves, given the separator from its rim.
func (d *domain) trials(rim *separator.Cut) int {
	switch ratio := dearness(breadthOf(rim), d); {
	case d.thorough && d.depth < veryDearDepth:
		return thoroughTrials
	case d.thorough:
		return 1
	case d.small && rim.Balanced():
		return 0
	case ratio > veryDearRatio && d.depth < veryDearDepth && d.looksLikeMesh(rim):
		return veryDearTrials
	case ratio > dearRatio || d.hasDearParent() || !rim.Balanced():
		return 1
	}
	return 0
}

// looksLikeMesh reports whether a separator is as small as one of a mesh. On a graph that
// has none so small, minimum degree does better than dissection.
func (d *domain) looksLikeMesh(cut *separator.Cut) bool {
	middle := cut.Weight[separator.Middle]
	small := float64(middle) <= maxSurfaceRatio*math.Pow(float64(d.weight), 2.0/3)
	return cut.Balanced() && small && middle < min(cut.Weight[separator.Left], cut.Weight[separator.Right])
}
