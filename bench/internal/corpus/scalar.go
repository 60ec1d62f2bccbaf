package corpus

// This file has the families with one unknown at each node of a grid or a mesh:
// grid, surface, volume, mass and bending.

import (
	"math"

	"github.com/flexquad/flexquad/internal/assemble"
	"github.com/flexquad/flexquad/sparse"
)

func diffusion(dim int, proportions shape) func(n int, d draw) model {
	const anisotropicShare, oneEndShare, massShare = 0.35, 0.4, 0.3
	return func(n int, d draw) model {
		grid := assemble.Box(n, proportions(dim, d)...)
		medium := assemble.Medium{
			Weights:    ones(dim),
			Blocks:     d.count(3, 40),
			Decades:    d.decades(6),
			OneEndHeld: d.chance(oneEndShare),
		}
		if d.chance(anisotropicShare) {
			medium.Weights[d.IntN(dim)] = d.logUniform(1e-3, 1e3)
		}
		matrix := grid.Diffusion(medium, d.Rand)
		if d.chance(massShare) {
			addIdentity(matrix, grid.Size(), d.logUniform(1e-4, 1))
		}
		return model{matrix: matrix, load: sources(grid.Size(), d)}
	}
}

// addIdentity adds a multiple of the n×n identity.
func addIdentity(matrix *sparse.Builder, n int, multiple float64) {
	for i := range n {
		matrix.Add(i, i, multiple)
	}
}

// stiffness returns the Laplacian of a body with no node held.
func (b body) stiffness() *sparse.Builder {
	matrix := sparse.NewBuilder(len(b.Points))
	b.AddLaplacian(matrix, assemble.Identity(len(b.Points)))
	return matrix
}

// data returns the lumped mass times noisy samples of a smooth function.
func (b body) data(d draw) []float64 {
	noise := d.logUniform(0.01, 3)
	frequency := d.uniform(2, 10) / float64(b.grid[b.Dim-1])
	load := b.LumpedMass()
	for node, at := range b.Points {
		load[node] *= math.Sin(frequency*(at[0]+at[b.Dim-1])) + noise*d.NormFloat64()
	}
	return load
}

func steadyHeat(dim int) func(n int, d draw) model {
	return func(n int, d draw) model {
		b := newCurvedBody(dim, n, d)
		return model{matrix: b.stiffness(), load: b.LumpedMass(), held: firstEnd(b.grid)}
	}
}

// shortStep and longStep draw a time step, in units of the time that heat takes to cross a cell.
func shortStep(d draw) float64 { return d.logUniform(0.1, 10) }
func longStep(d draw) float64  { return d.logUniform(30, 1e4) }

// heatStep makes mass + t·stiffness, divided by the time step t. The mass is consistent or lumped.
func heatStep(dim int, step func(d draw) float64) func(n int, d draw) model {
	return func(n int, d draw) model {
		b := newCurvedBody(dim, n, d)
		t := step(d)
		matrix := b.stiffness()
		if d.chance(0.5) {
			b.AddMass(matrix, func(int) float64 { return 1 / t })
		} else {
			for node, mass := range b.LumpedMass() {
				matrix.Add(node, node, mass/t)
			}
		}
		return model{matrix: matrix, load: b.data(d)}
	}
}

func bilinearMass(n int, d draw) model {
	grid := assemble.Box(n, compactOrElongated(2, d)...)
	matrix := grid.Bilinear(1, d.logUniform(1e-4, 0.1), d.Rand)
	return model{matrix: matrix, load: sources(grid.Size(), d)}
}

func simplexMass(dim int) func(n int, d draw) model {
	return func(n int, d draw) model {
		b := newCurvedBody(dim, n, d)
		decades := d.uniform(0, 4)
		matrix := sparse.NewBuilder(len(b.Points))
		b.AddMass(matrix, func(int) float64 { return assemble.LogUniform(decades, d.Rand) })
		return model{matrix: matrix, load: b.data(d)}
	}
}

func dominant(n int, d draw) model {
	matrix := assemble.Dominant(n, d.count(2, 10), d.count(10, n), d.logUniform(0.01, 2), d.Rand)
	return model{matrix: matrix, load: d.normals(n)}
}

func gridBending(dim int) func(n int, d draw) model {
	return func(n int, d draw) model {
		grid := assemble.Box(n, compactOrElongated(dim, d)...)
		matrix := grid.SquaredLaplacian(d.logUniform(1e-6, 0.1))
		return model{matrix: matrix, load: sources(grid.Size(), d)}
	}
}

// triangleBending interpolates between the value 0 at one end of a surface and 1 at the other.
func triangleBending(n int, d draw) model {
	const heldLayers = 2 // They hold the slope as well as the value.
	b := newCurvedBody(2, n, d)
	atStart := func(node int) bool { return b.grid.Index(node, 1) < heldLayers }
	atEnd := func(node int) bool { return b.grid.Index(node, 1) >= b.grid[1]-heldLayers }
	values := make([]float64, len(b.Points))
	for node := range values {
		if atEnd(node) {
			values[node] = 1
		}
	}
	return model{
		matrix:     b.Biharmonic(),
		load:       make([]float64, len(values)),
		held:       func(node int) bool { return atStart(node) || atEnd(node) },
		heldValues: values,
	}
}
