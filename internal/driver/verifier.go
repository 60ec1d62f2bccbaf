package driver

import (
	"math"

	"github.com/flexquad/flexquad/internal/base/random"
	"github.com/flexquad/flexquad/internal/engine"
	"github.com/flexquad/flexquad/internal/engine/estimate"
	"github.com/flexquad/flexquad/internal/engine/outcome"
	"github.com/flexquad/flexquad/internal/engine/space"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/simd"
)

// A verifier finds the least eigenvalue of D⁻¹A, where D is A's diagonal, in ways that can miss no eigenvector.
//
// Most of them solve A·y = w for a probe w. If w is random, it has a part of about 1 along every eigenvector.
// A solve cannot make the residual far smaller than 1 without finding each eigenvalue that is small.
// If no entry off the diagonal is positive, w = D·1 proves more for less: once A·y is positive,
// A⁻¹ has no negative entry, and so y bounds the error that a residual can leave.
type verifier struct {
	loop    *engine.Solver
	entries Entries
	vectors *workspace

	diag     []float64
	prepared bool // the loop has it
	supposed bool // A's own diagonal is not known, and diag has a typical entry in each place

	singular  *singularity // nil unless the matrix has been found singular to rounding
	dominance Dominance
	surveyed  bool // the dominance is known

	load      randomLoad
	probe     engine.Side
	before    estimate.Spectrum // the probe
	nextCheck int               // the iteration at which to see whether it is flat
}

// A singularity is a direction along which A has no curvature, to within rounding.
type singularity struct {
	unknown int  // one that it moves
	proved  bool // the curvature is zero to far more digits than float64 has
}

// provedZero is the curvature that shows the matrix, as it is stored, to be singular or indefinite.
// It allows for the error in the direction that inverse iteration finds.
const provedZero = 1e-20

// reset is for a new matrix.
func (v *verifier) reset(loop *engine.Solver, entries Entries, vectors *workspace) {
	*v = verifier{loop: loop, entries: entries, vectors: vectors}
}

// prepare gives the loop its diagonal, unless that has been done. It returns the products that this took.
func (v *verifier) prepare() (products int) {
	diag, known := v.entries.Diagonal()
	switch {
	case v.prepared && v.supposed != known:
		return 0
	case known:
		v.useDiagonal(diag, false)
		return 0
	}
	vectors := v.vectors.get(probeVectors, v.loop.Space().N)
	mem.Fill(vectors[0], 1)
	typical := v.typicalDiagonal(vectors[0], vectors[1])
	v.useDiagonal(mem.Filled(len(vectors[0]), typical), true)
	return 1
}

func (v *verifier) useDiagonal(diag []float64, supposed bool) {
	if v.supposed && !supposed { // The eigenvalues were those of another scaling.
		v.loop.Spectrum = estimate.Unknown()
	}
	v.diag = diag
	v.supposed = supposed
	v.prepared = true
	v.loop.UseDiagonal(diag)
}

// typicalDiagonal estimates Σ aᵢᵢ·uᵢ² over Σ uᵢ², as the curvature along u with a
// random factor on each element. It overwrites both vectors.
func (v *verifier) typicalDiagonal(u, product []float64) float64 {
	space, ops := v.loop.Space(), v.loop.Operators()
	stream := random.NewStream(0, 6)
	for i := range u {
		u[i] *= 2*stream.Uniform(i) - 1
	}
	simd.Scale(u, 1/space.Norm(u), u)
	ops.Product(product, u)
	typical := space.Dot(u, product)
	if typical > 0 && typical <= math.MaxFloat64 {
		return typical
	}
	return 1 // The loop will find what is wrong.
}

// changeStage is for a new preconditioner, whose eigenvalues are yet to be verified.
func (v *verifier) changeStage() {
	v.loop.Spectrum.ChangePreconditioner()
	if v.loop.Stage().Kind != engine.Complete {
		return
	}
	v.singular = nil // A factor tells that better.
	v.loop.Operators().Null().ForgetFound()
	v.prepare()
}

// noteNullVectors takes in what a job for the user's right-hand sides has shown, which has ended with the given outcome.
func (v *verifier) noteNullVectors(ending outcome.Kind) {
	hasFactor := v.loop.Stage().Kind == engine.Complete
	switch found := v.loop.Operators().Null().Found(); {
	case v.singular != nil:
	case len(found) > 0:
		v.setSingular(found[0], false)
		if hasFactor { // Its corrections then show the error.
			v.loop.Spectrum.Lower(estimate.Roundoff)
		}
	case ending == outcome.Flat && !hasFactor:
		v.setSingular(v.loop.FlatDirection(), false)
	}
}

func (v *verifier) setSingular(direction []float64, proved bool) {
	unknown := v.loop.Space().LargestAt(direction, v.loop.Operators().Offset())
	v.singular = &singularity{unknown: unknown, proved: proved}
}

// byGershgorin reports whether the margin by which the diagonal dominates has settled the eigenvalue.
// It is a lower bound, and serves if it costs fewer further digits than a probe would.
func (v *verifier) byGershgorin() bool {
	const maxGap = 100 // below the eigenvalue that the solve has met
	const slack = 3    // by which the bound is usually too low
	if !v.surveyed {
		v.dominance = v.entries.Dominance()
		v.surveyed = true
	}
	spectrum := &v.loop.Spectrum
	margin := v.dominance.Margin
	if margin*maxGap < spectrum.Least {
		return false
	}
	spectrum.Lower(slack * margin)
	spectrum.Verified = true
	return true
}

// RandomLoad returns element i of the random probe, whose row has the given diagonal entry.
func RandomLoad(i int, diagonal float64) float64 {
	const unitVariance = 3
	return math.Sqrt(unitVariance*diagonal) * (2*probeStream.Uniform(i) - 1)
}

var probeStream = random.NewStream(0, 9)

// randomProbe returns the vectors w and y, of which w is filled.
func (v *verifier) randomProbe() (w, y []float64) {
	ops := v.loop.Operators()
	vectors := v.vectors.get(probeVectors, len(v.diag))
	w, y = vectors[0], vectors[1]
	v.load = randomLoad{w: w, diag: v.diag, offset: ops.Offset()}
	par.Run(&v.load, (len(w)+loadRows-1)/loadRows)
	ops.Null().Project(w)
	return w, y
}

// A randomLoad is the task of filling w, with loadRows to a piece.
type randomLoad struct {
	w, diag []float64
	offset  int
}

const loadRows = 8 << 10

func (l *randomLoad) Piece(k int) {
	for i := k * loadRows; i < min((k+1)*loadRows, len(l.w)); i++ {
		l.w[i] = RandomLoad(l.offset+i, l.diag[i])
	}
}

// LeastFromProbe estimates the least eigenvalue of D⁻¹A from yᵀw and yᵀDy, where y solves for
// a random probe w. The Rayleigh quotient is close if that eigenvalue stands apart, whatever
// part w has along it. If it does not, the length of y is about the norm of A⁻¹.
func LeastFromProbe(energy, square float64) float64 { return min(energy/square, 1/math.Sqrt(square)) }

// SuspectEigenvalue is one so small that a solve with a factor no longer finds it well.
const SuspectEigenvalue = 1e-11

// square returns yᵀDy.
func (v *verifier) square(y []float64) float64 { return v.loop.Diagonal().Form(y) }

// byFactor takes one solve with the factor, which has the given shift. If that shows an eigenvalue
// near rounding, it goes on by inverse iteration, and takes the curvature in double-double arithmetic.
func (v *verifier) byFactor(shift float64) {
	const inverseIterations = 2
	space := v.loop.Space()
	ops := v.loop.Operators()
	spectrum := &v.loop.Spectrum
	w, y := v.randomProbe()
	ops.Solve(y, w)
	energy, square := space.Dot(y, w), v.square(y)
	spectrum.Verified = true
	if square == 0 { // Every direction is a null vector.
		return
	}
	spectrum.Lower(LeastFromProbe(energy, square))
	spectrum.Reach = v.loop.Diagonal().Reach(w, y)
	unexplainedShift := shift > 0 && ops.Null().Empty()
	if energy/square > SuspectEigenvalue && !unexplainedShift {
		return
	}

	for range inverseIterations {
		simd.Scale(y, 1/math.Sqrt(square), y)
		simd.Mul(w, y, v.diag)
		ops.Null().Project(w)
		ops.Solve(y, w)
		square = v.square(y)
	}
	curvature := v.curvature(y, w)
	spectrum.Lower(max(curvature, estimate.Roundoff))
	if unexplainedShift || !(curvature > estimate.Negligible) {
		v.setSingular(y, math.Abs(curvature) <= provedZero)
	}
}

// curvature returns uᵀAu over uᵀDu, from a fresh product that overwrites spare.
func (v *verifier) curvature(u, spare []float64) float64 {
	space := v.loop.Space()
	if v.entries.Readable() {
		v.entries.Residual(spare, nil, u)
		return -space.Dot(u, spare) / v.square(u)
	}
	v.loop.Operators().Product(spare, u)
	return space.Dot(u, spare) / v.square(u)
}

// poseProbe returns a probe for the loop, and the test that it must pass.
func (v *verifier) poseProbe() (*engine.Side, engine.Test) {
	const (
		// maxRandomResidual is also about the chance that a random probe misses an eigenvalue.
		maxRandomResidual = 0.005
		maxRowResidual    = 0.5
		firstCheck        = 16
	)
	space := v.loop.Space()
	v.before = v.loop.Spectrum
	v.nextCheck = firstCheck

	// Each tolerance on the plain norm of the residual follows from the test, and spares its cost until then.
	if v.dominance.NonPositive && v.loop.Operators().Null().Empty() {
		y := v.vectors.get(1, len(v.diag))[0]
		mem.FillNew(y, 0)
		norm := space.Norm(v.diag)
		v.probe = engine.Side{X: y, B: v.diag, BNorm: norm, AtZero: true, Tolerance: maxRowResidual * norm, Aim: maxRowResidual}
		return &v.probe, engine.ScaledRows
	}
	w, y := v.randomProbe()
	mem.FillNew(y, 0)
	tolerance := maxRandomResidual * math.Sqrt(space.MaxAbs(v.diag))
	v.probe = engine.Side{X: y, B: w, BNorm: space.Norm(w), AtZero: true, Tolerance: tolerance, Aim: maxRandomResidual}
	return &v.probe, engine.ScaledNorm
}

// probeIsFlat reports, now and then, whether the probe's iterate has run off along a null vector.
func (v *verifier) probeIsFlat(iteration int) bool {
	const spacing = 16
	if iteration < v.nextCheck || v.supposed {
		return false
	}
	v.nextCheck = iteration + 1 + iteration/spacing
	y, w := v.probe.X, v.probe.B
	return v.loop.Space().Dot(y, w) < estimate.Negligible/2*v.square(y)
}

// takeProbe takes in the solution of a probe that had the given test. It reports whether that was of use.
func (v *verifier) takeProbe(test engine.Test) bool {
	space, spectrum := v.loop.Space(), &v.loop.Spectrum
	y := v.probe.X
	energy, square := space.Dot(y, v.probe.B), v.square(y)
	if !(energy > 0 && square <= math.MaxFloat64) {
		spectrum.Verified = v.probe.Converged // It does that at once if every direction is a null vector.
		return spectrum.Verified
	}
	if energy/square < SuspectEigenvalue && v.scaledCurvature(y) <= estimate.Negligible {
		v.takeNullVector(y)
		return true
	}

	switch {
	case test == engine.ScaledRows:
		spectrum.Lower(1 / space.MaxAbs(y))
	case v.loop.Stage().Kind == engine.Diagonal: // The Ritz values are closer than any other estimate.
		spectrum.Lower(energy / square)
	default:
		spectrum.Lower(LeastFromProbe(energy, square))
	}
	if test == engine.ScaledNorm {
		spectrum.Reach = v.loop.Diagonal().Reach(v.probe.B, y)
	}
	spectrum.Verified = true
	return true
}

// takeNullVector notes one that a probe has found. The eigenvalues are then
// those from before the probe, which say how far x is from some solution.
func (v *verifier) takeNullVector(u []float64) {
	v.setSingular(u, false)
	v.loop.Spectrum = v.before
}

// takeCorrection lowers the least eigenvalue by the Rayleigh quotient of a correction d, which solves for r.
// If it is a factor's, and has failed to shrink, it may be a null vector. It overwrites r.
func (v *verifier) takeCorrection(d, r []float64, failed bool) {
	if v.singular != nil {
		return
	}
	unit := space.PowerOfTwo(v.loop.Space().MaxAbs(d)) // In x's own units, the squares may be out of range.
	simd.Scale(d, 1/unit, d)
	simd.Scale(r, 1/unit, r)
	defer simd.Scale(d, unit, d)

	v.loop.Spectrum.Lower(v.loop.Space().Dot(d, r) / v.square(d))
	if !failed {
		return
	}
	if curvature := v.curvature(d, r); curvature <= estimate.Negligible {
		v.setSingular(d, math.Abs(curvature) <= provedZero)
	}
}

// scaledCurvature is curvature, with the diagonal that u itself meets in place of a supposed one.
func (v *verifier) scaledCurvature(u []float64) float64 {
	spare := v.vectors.get(probeVectors+2, len(u))[probeVectors:]
	curvature := v.curvature(u, spare[0])
	if v.supposed {
		copy(spare[0], u)
		curvature *= v.diag[0] / v.typicalDiagonal(spare[0], spare[1])
	}
	return curvature
}

// takeFlatDirection takes in the direction that has ended a probe. It reports false if A is
// indefinite by more than a semidefinite matrix can be whose entries have only a few digits.
func (v *verifier) takeFlatDirection() bool {
	const fewDigits = 1e-6
	u := v.loop.FlatDirection()
	if v.scaledCurvature(u) < -fewDigits {
		return false
	}
	v.takeNullVector(u)
	return true
}

// rescale lowers a supposed diagonal to the one that the probe's solution meets, and reports whether
// it has. Otherwise a few huge rows would make a residual in the others look like rounding error.
func (v *verifier) rescale() bool {
	const minRatio = 16
	if !v.supposed || !v.loop.Spectrum.Verified {
		return false
	}
	typical := v.typicalDiagonal(v.probe.X, v.probe.B)
	ratio := v.diag[0] / typical
	if ratio < minRatio {
		return false
	}
	mem.Fill(v.diag, typical)
	v.loop.Spectrum.Least = min(ratio*v.loop.Spectrum.Least, 1)
	return true
}
