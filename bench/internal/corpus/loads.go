package corpus

import "slices"

// sources returns a uniform source, a few point sources or noise.
func sources(n int, d draw) []float64 {
	switch u := d.Float64(); {
	case u < 0.5:
		return ones(n)
	case u < 0.75:
		return pointSources(n, d)
	}
	return d.normals(n)
}

func ones(n int) []float64 { return slices.Repeat([]float64{1}, n) }

func pointSources(n int, d draw) []float64 {
	load := make([]float64, n)
	for range d.count(2, 30) {
		load[d.IntN(n)] += d.NormFloat64()
	}
	return load
}

// injections returns currents into the nodes of a graph. They are noise, which may sum
// to zero as in a power flow, or come from a few points.
func injections(n int, d draw) []float64 {
	if d.chance(0.2) {
		return pointSources(n, d)
	}
	load := d.normals(n)
	if d.chance(0.5) {
		mean := mean(load)
		for i := range load {
			load[i] -= mean
		}
	}
	return load
}

func mean(x []float64) float64 {
	sum := 0.0
	for _, v := range x {
		sum += v
	}
	return sum / float64(len(x))
}

// gravity puts the weight of each node on one of its unknowns.
func gravity(mass []float64, perNode, component int) []float64 {
	load := make([]float64, perNode*len(mass))
	for node, m := range mass {
		load[perNode*node+component] = -m
	}
	return load
}
