package corpus

import "github.com/flexquad/flexquad/internal/assemble"

// These are the limits of the usual sizes. A kind with long rows has a lower one, so
// that few matrices have more than two million entries.
const (
	shortRows  = 150_000
	mediumRows = 90_000
	longRows   = 45_000
	denseRows  = 5000
)

var sparseFamilies = []struct {
	name  string
	kinds []sparseKind
}{
	{"grid", []sparseKind{
		{"grid-2d", upTo(shortRows, 8, 1_000_000), diffusion(2, compact)},
		{"grid-strip", upTo(shortRows, 5), diffusion(2, elongated)},
		{"grid-3d", upTo(shortRows, 12, 300_000, 800_000), diffusion(3, compact)},
		{"grid-slab", upTo(shortRows, 6, 400_000), diffusion(3, slab)},
		{"grid-bar", upTo(shortRows, 5), diffusion(3, elongated)},
	}},
	{"surface", []sparseKind{
		{"triangles-heat", upTo(shortRows, 11, 500_000), steadyHeat(2)},
		{"triangles-step", upTo(shortRows, 8, 280_000), heatStep(2, shortStep)},
		{"triangles-smooth", upTo(shortRows, 7), heatStep(2, longStep)},
	}},
	{"volume", []sparseKind{
		{"tetrahedra-heat", upTo(shortRows, 13, 260_000), steadyHeat(3)},
		{"tetrahedra-step", upTo(shortRows, 9), heatStep(3, shortStep)},
		{"tetrahedra-smooth", upTo(shortRows, 6), heatStep(3, longStep)},
	}},
	{"mass", []sparseKind{
		{"bilinear-mass", upTo(shortRows, 5, 450_000), bilinearMass},
		{"triangles-mass", upTo(shortRows, 4), simplexMass(2)},
		{"tetrahedra-mass", upTo(shortRows, 5), simplexMass(3)},
		{"dominant", upTo(shortRows, 6), dominant},
	}},
	{"elasticity", []sparseKind{
		{"plane-strain", upTo(shortRows, 7, 300_000), simplexElasticity(2)},
		{"plane-strain-modes", upTo(shortRows, 2), withModes(simplexElasticity(2))},
		{"tetrahedra-weight", upTo(mediumRows, 10, 140_000), simplexElasticity(3)},
		{"tetrahedra-weight-modes", upTo(mediumRows, 3), withModes(simplexElasticity(3))},
		{"hexahedra-weight", upTo(longRows, 7, 60_000, 85_000, 130_000), hexahedra},
		{"hexahedra-weight-modes", upTo(mediumRows, 3, 110_000), withModes(hexahedra)},
	}},
	{"structure", []sparseKind{
		{"plane-truss", upTo(shortRows, 4), planeTruss},
		{"space-truss", upTo(longRows, 5), spaceTruss},
		{"plane-frame", upTo(shortRows, 5), frame(2)},
		{"space-frame", upTo(mediumRows, 8), frame(3)},
		{"plate", upTo(mediumRows, 4), plate},
		{"shell", upTo(mediumRows, 6), shell},
	}},
	{"bending", []sparseKind{
		{"grid-bend-2d", upTo(shortRows, 5, 250_000), gridBending(2)},
		{"grid-bend-3d", upTo(longRows, 3), gridBending(3)},
		{"triangles-bend", upTo(mediumRows, 8), triangleBending},
	}},
	{"social", []sparseKind{
		{"hubs", upTo(shortRows, 7, 350_000), hubs},
		{"followers", upTo(shortRows, 7), followers},
		{"communities", upTo(shortRows, 9), communities},
		{"expander", upTo(shortRows, 5, 270_000), expander},
	}},
	{"network", []sparseKind{
		{"power-grid", upTo(shortRows, 6), powerGrid},
		{"roads", upTo(shortRows, 8, 600_000), roads},
		{"looped-chain", upTo(shortRows, 4), loopedChain},
		{"neighbours-2d", upTo(shortRows, 5), nearestNeighbours(2)},
		{"neighbours-3d", upTo(shortRows, 5), nearestNeighbours(3)},
	}},
	{"pipes", []sparseKind{
		{"pipes-branched", upTo(shortRows, 5), pipes(0.005, 0.05)},
		{"pipes-looped", upTo(shortRows, 5, 300_000), pipes(0.08, 0.3)},
	}},
	{"cliques", []sparseKind{
		{"clique-tree", upTo(shortRows, 7), cliqueTree},
	}},
	{"program", []sparseKind{
		{"commodities", upTo(shortRows, 9), commodities},
		{"staircase", upTo(mediumRows, 5), staircase},
		{"block-angular", upTo(mediumRows, 7), blockAngular},
		{"long-columns", upTo(longRows, 4), longColumns},
	}},
	{"pose", []sparseKind{
		{"few-closures", upTo(shortRows, 7, 300_000), poseGraph(0.02, 0.2)},
		{"many-closures", upTo(shortRows, 7), poseGraph(0.3, 1)},
	}},
	{"space-pose", []sparseKind{
		{"spiral", upTo(mediumRows, 5), spiralFlight},
		{"wander", upTo(mediumRows, 6), wanderingFlight},
	}},
	{"bundle", []sparseKind{
		{"bundle-6", upTo(longRows, 5, 75_000), bundleAdjustment(assemble.CalibratedCamera)},
		{"bundle-9", upTo(longRows, 5), bundleAdjustment(assemble.UncalibratedCamera)},
	}},
	{"effects", []sparseKind{
		{"crossed", upTo(mediumRows, 9), crossedEffects},
		{"nested", upTo(shortRows, 5), nestedEffects},
	}},
	{"band", []sparseKind{
		{"band", upTo(mediumRows, 4), band},
		{"spline", upTo(shortRows, 4, 700_000), spline},
		{"bordered-band", upTo(mediumRows, 4), borderedBand},
		{"grid-with-hub", upTo(shortRows, 4), gridWithHub},
	}},
}

var denseFamilies = []struct {
	name  string
	kinds []denseKind
}{
	{"smooth-kernel", []denseKind{
		{"rbf", upTo(denseRows, 18, 6500, 10_000), radial(assemble.Gaussian)},
		{"rational-quadratic", upTo(denseRows, 10, 7500), rationalQuadratic},
	}},
	{"rough-kernel", []denseKind{
		{"matern12", upTo(denseRows, 10, 7000), radial(assemble.Matern12)},
		{"matern32", upTo(denseRows, 13, 9000), radial(assemble.Matern32)},
		{"matern52", upTo(denseRows, 11, 6000), radial(assemble.Matern52)},
	}},
	{"ridge", []denseKind{
		{"well-posed", upTo(denseRows, 5), wellPosed},
		{"ill-posed", upTo(denseRows, 5), illPosed},
		{"decaying", upTo(denseRows, 6), decaying},
		{"polynomial", upTo(denseRows, 5, 6200), polynomial},
		{"paper", upTo(denseRows, 3), paper},
	}},
	{"covariance", []denseKind{
		{"factor-model", upTo(denseRows, 6, 8000), factorModel},
		{"toeplitz", upTo(denseRows, 6), toeplitz},
		{"dense-dominant", upTo(denseRows, 4), denseDominant},
	}},
}
