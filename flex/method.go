package flex

import (
	"slices"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/engine/plan"
)

// A Method is one algorithm of the framework. It holds no state: one value can
// serve many solvers at once.
type Method struct {
	// Directions are the columns of W. They must include [Gradient] or
	// [Krylov]. With none, the solver chooses.
	Directions []Direction
	// Norm measures the gradient that each step minimises. Zero is Ell(0).
	Norm Norm
	// Omega is the relaxation ω, in (0,2). Zero means 1.
	Omega float64
}

// SteepestDescent minimises f along the gradient.
func SteepestDescent() Method { return MGD(0, 1) }

// MinimalGradient minimises ‖g‖₂ along the gradient.
func MinimalGradient() Method { return MGD(0.5, 1) }

// MGD is relaxed ℓ-minimal gradient descent: the gradient alone, in the norm Ell(l).
func MGD(l, omega float64) Method {
	return Method{Directions: []Direction{Gradient()}, Norm: Ell(l), Omega: omega}
}

// CG is the method of conjugate gradients.
func CG() Method { return ConjugateDirections(Ell(0)) }

// CR is the method of conjugate residuals.
func CR() Method { return ConjugateDirections(Ell(0.5)) }

// ConjugateDirections takes the gradient and the last step, in any norm.
func ConjugateDirections(norm Norm) Method {
	return Method{Directions: []Direction{Gradient(), Step()}, Norm: norm}
}

// GDWGM is the generalised delayed weighted gradient method: conjugate
// directions in the norm of (1−μ)·A⁻¹ + 2μ·I, for μ in [0,1].
func GDWGM(mu float64) Method {
	if !(mu >= 0 && mu <= 1) {
		return ConjugateDirections(badNorm("mu (μ) is %v, want 0 to 1", mu))
	}
	return ConjugateDirections(Laurent(-1, 1-mu, 2*mu))
}

// Forsythe is the s-gradient method, which is CG restarted every s steps. It
// gains much from an Omega a little under 1.
func Forsythe(s int) Method { return Method{Directions: []Direction{Krylov(s)}} }

// ForsytheMomentum takes g, A·g and the last step.
func ForsytheMomentum() Method { return Method{Directions: []Direction{Krylov(2), Step()}} }

// GradientRandom takes the gradient and a normal random direction.
func GradientRandom(seed uint64) Method {
	return Method{Directions: []Direction{Gradient(), Random(seed)}}
}

// MomentumRandom takes the gradient, the last step and a normal random direction.
func MomentumRandom(seed uint64) Method {
	return Method{Directions: []Direction{Gradient(), Step(), Random(seed)}}
}

// Validate returns the error that [New] would give for m, or nil.
func (m Method) Validate() error {
	for _, d := range m.Directions {
		if err := validateDirection(d.d); err != nil {
			return err
		}
	}
	switch {
	case len(m.Directions) > 0 && !m.has(plan.Krylov):
		return fault.New(ErrInvalid, "the directions lack the gradient, on which convergence rests")
	case !(m.Omega >= 0 && m.Omega < 2):
		return fault.New(ErrInvalid, "the relaxation omega (ω) is %v, want a number in (0,2)", m.Omega)
	}
	return m.Norm.err
}

func (m Method) has(k plan.Kind) bool {
	return slices.ContainsFunc(m.Directions, func(d Direction) bool { return d.d.Kind == k })
}

// String lists the directions, then the norm and ω unless they are the
// defaults: "g,s" is CG, and "g,Ag ell=0.5 omega=0.9" a relaxed Forsythe method.
func (m Method) String() string { return m.describe().String() }

// describe returns m as the engine takes it.
func (m Method) describe() plan.Method {
	directions := make([]plan.Direction, len(m.Directions))
	for i, d := range m.Directions {
		directions[i] = d.d
	}
	return plan.Method{Directions: directions, Terms: m.Norm.terms, Omega: m.Omega}
}
