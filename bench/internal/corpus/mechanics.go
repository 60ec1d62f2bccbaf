package corpus

// This file has the families elasticity and structure.

import (
	"math"

	"github.com/flexquad/flexquad/internal/assemble"
)

// poissonsRatio draws that of an ordinary material, or now and then that of a rubber.
func poissonsRatio(d draw) float64 {
	const rubberShare = 0.3
	if d.chance(rubberShare) {
		return d.uniform(0.45, 0.49)
	}
	return d.uniform(0.2, 0.4)
}

func simplexElasticity(dim int) func(n int, d draw) model {
	return func(n int, d draw) model {
		b := newBody(dim, n/dim, d)
		return model{
			matrix:  b.Elasticity(poissonsRatio(d)),
			load:    gravity(b.LumpedMass(), dim, d.IntN(dim)),
			perNode: dim,
			held:    firstEnd(b.grid),
			modes:   assemble.RigidModes(dim, b.Points),
		}
	}
}

func hexahedra(n int, d draw) model {
	const dim = 3
	grid := assemble.Box(n/dim, compactOrElongated(dim, d)...)
	matrix, modes := grid.Beam(poissonsRatio(d))
	return model{
		matrix:  matrix,
		load:    gravity(ones(grid.Size()), dim, d.IntN(dim)),
		perNode: dim,
		modes:   modes,
	}
}

// structuralLoad returns gravity, or the same force and moment on every unknown.
func structuralLoad(nodes, perNode, down int, d draw) []float64 {
	if d.chance(0.5) {
		return ones(nodes * perNode)
	}
	return gravity(ones(nodes), perNode, down)
}

func planeTruss(n int, d draw) model {
	const dim = 2
	grid := assemble.Box(n/dim, compactOrElongated(dim, d)...)
	return model{
		matrix:  assemble.PlaneTruss(grid[1], grid[0], d.Rand),
		load:    structuralLoad(grid.Size(), dim, 1, d),
		perNode: dim,
	}
}

func spaceTruss(n int, d draw) model {
	const dim = 3
	b := newBody(dim, n/dim, d)
	return model{
		matrix:  b.Truss(d.uniform(0, 4), d.Rand),
		load:    structuralLoad(len(b.Points), dim, d.IntN(dim), d),
		perNode: dim,
		held:    firstEnd(b.grid),
	}
}

func frame(dim int) func(n int, d draw) model {
	const skewedShare = 0.4
	return func(n int, d draw) model {
		perNode := assemble.JointUnknowns(dim)
		grid := assemble.Box(n/perNode, compactOrElongated(dim, d)...)
		f := assemble.Frame{
			Bay:         d.logUniform(1, 200),
			Slenderness: d.logUniform(10, 200),
			Decades:     d.uniform(0, 4),
			Girders:     d.uniform(0.6, 1),
			Braces:      d.uniform(0, 0.6),
		}
		if d.chance(skewedShare) {
			f.Skew = d.uniform(0.02, 0.25)
		}
		return model{
			matrix:  f.Stiffness(grid, d.Rand),
			load:    structuralLoad(grid.Size(), perNode, dim-1, d),
			perNode: perNode,
			held:    firstEnd(grid),
		}
	}
}

func plate(n int, d draw) model { return clamped(assemble.Shell{}, n, d) }

// shell makes a part of a cylinder or of a dome.
func shell(n int, d draw) model {
	var s assemble.Shell
	s.Curvature[0] = d.uniform(1, 6) / math.Sqrt(float64(n))
	if dome := d.chance(0.4); dome {
		s.Curvature[1] = d.uniform(0.3, 1) * s.Curvature[0]
	}
	return clamped(s, n, d)
}

// clamped draws the material of a plate or a shell, and holds its rim or one end.
func clamped(s assemble.Shell, n int, d draw) model {
	const cantileverShare = 0.3
	s.Thickness = d.logUniform(0.05, 2)
	s.Poisson = d.uniform(0.2, 0.4)
	s.Decades = d.decades(2)
	perNode := s.NodeUnknowns()
	grid := assemble.Box(n/perNode, compact(2, d)...)
	held := rim(grid)
	if d.chance(cantileverShare) {
		held = firstEnd(grid)
	}
	return model{
		matrix:  s.Stiffness(grid, d.Rand),
		load:    structuralLoad(grid.Size(), perNode, 0, d),
		perNode: perNode,
		held:    held,
	}
}
