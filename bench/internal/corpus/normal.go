package corpus

// This file has the families of normal equations: program, pose and effects.

import "github.com/flexquad/flexquad/internal/assemble"

func leastSquares(e assemble.NormalEquations) model { return model{matrix: e.Matrix, load: e.RHS} }

// newProgram starts a linear program whose weights are spread from 2^±1 to 2^±10.
func newProgram(n int, d draw) *assemble.Program {
	const lateShare, lateOctaves = 0.35, 10
	if d.chance(lateShare) {
		return assemble.NewProgram(n, lateOctaves, d.Rand)
	}
	return assemble.NewProgram(n, d.uniform(1, lateOctaves), d.Rand)
}

func commodities(n int, d draw) model {
	const minNodes = 30
	count := d.count(4, min(300, n/minNodes))
	arcsPerNode := d.uniform(1.5, 4)
	boundsPerNode := d.uniform(0.2, 1) * arcsPerNode
	nodes := int(float64(n) / (float64(count) + boundsPerNode))
	p := newProgram(n, d)
	p.AddFlows(count, nodes, int(arcsPerNode*float64(nodes)), d.count(5, 200))
	return leastSquares(p.NormalEquations)
}

func staircase(n int, d draw) model {
	p := newProgram(n, d)
	p.AddStaircase(d.count(20, min(600, n/5)), d.count(2, 4), d.count(2, 5))
	return leastSquares(p.NormalEquations)
}

func blockAngular(n int, d draw) model {
	p := newProgram(n, d)
	p.AddBlockAngular(d.count(5, min(300, n/5)), d.count(20, min(1500, n/8)), d.count(2, 8), d.count(1, 4))
	return leastSquares(p.NormalEquations)
}

func longColumns(n int, d draw) model {
	p := newProgram(n, d)
	p.AddStaircase(d.count(10, 100), d.count(1, 3), d.count(2, 4))
	p.AddLongColumns(d.count(2, 8), d.count(40, min(400, n/5)))
	return leastSquares(p.NormalEquations)
}

// poseGraph makes tours whose chance of closing a loop is between low and high.
func poseGraph(low, high float64) func(n int, d draw) model {
	return func(n int, d draw) model {
		tour := assemble.Tour{
			Visits:        d.logUniform(1, 5),
			Block:         d.count(1, 10),
			Closures:      d.logUniform(low, high),
			HeadingWeight: d.logUniform(1, 100),
		}
		m := leastSquares(tour.GaussNewton(n/assemble.PoseUnknowns, d.Rand))
		m.perNode = assemble.PoseUnknowns
		return m
	}
}

func factor(levels int, d draw) assemble.Factor {
	return assemble.Factor{Levels: max(2, levels), Precision: d.logUniform(0.05, 10), Skew: d.uniform(1, 3)}
}

func crossedEffects(n int, d draw) model {
	second := int(d.logUniform(0.03, 0.5) * float64(n))
	factors := []assemble.Factor{factor(n-second, d), factor(second, d)}
	if d.chance(0.5) {
		factors = append(factors, factor(d.count(5, n/30), d))
	}
	return leastSquares(assemble.MixedModel(factors, d.count(1, 6), n*d.count(3, 15), d.Rand))
}

func nestedEffects(n int, d draw) model {
	branching := d.count(4, 30)
	factors := []assemble.Factor{factor(n-n/branching, d)}
	for range d.count(1, 3) {
		outer := factor(factors[len(factors)-1].Levels/branching, d)
		outer.Enclosing = true
		factors = append(factors, outer)
	}
	return leastSquares(assemble.MixedModel(factors, d.count(1, 5), n*d.count(2, 6), d.Rand))
}
