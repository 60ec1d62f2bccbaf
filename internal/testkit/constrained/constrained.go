// Package constrained builds problems with bounds and equalities, for tests and benchmarks.
package constrained

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/flexquad/flexquad"
)

// A Matrix is a dense or a sparse one.
type Matrix interface {
	Dim() int
	Entries() int64
	At(i, j int) float64
	MulVec(dst, x []float64)
}

// A Problem is what flexquad.Minimize takes.
type Problem struct {
	A Matrix
	B []float64
	flexquad.Constraints
}

// A Kind builds problems of about n unknowns.
type Kind struct {
	Name          string
	Dense         bool
	HasEqualities bool
	Build         func(n int) (Problem, error)
}

// Kinds lists them all.
var Kinds = []Kind{
	{Name: "torsion", Build: torsion},
	{Name: "bearing", Build: bearing},
	{Name: "biharmonic", Build: biharmonic},
	{Name: "deblur", Build: deblur},
	{Name: "cloth", Build: func(n int) (Problem, error) { return NewCloth(n).Frame(0) }},
	{Name: "peaks", Dense: true, Build: peaks},
	{Name: "svm", Dense: true, HasEqualities: true, Build: supportVectors},
	{Name: "portfolio", Dense: true, HasEqualities: true, Build: portfolio},
}

// Named builds the problem of a kind, with about n unknowns.
func Named(name string, n int) (Problem, error) {
	at := slices.IndexFunc(Kinds, func(k Kind) bool { return k.Name == name })
	if at < 0 {
		return Problem{}, fmt.Errorf("there is no problem with bounds called %q", name)
	}
	return Kinds[at].Build(n)
}

// WithObstacle stops a system's solution at a share of its extreme value, in every unknown that
// is so many apart from the extreme one. That is a ceiling for heat, or with a stride of 3, a floor for a solid.
func WithObstacle(system Problem, stride int) (Problem, error) {
	const share = 0.6
	free, err := flexquad.Solve(context.Background(), system.A, system.B)
	if err != nil {
		return Problem{}, err
	}
	extreme := 0
	for i, v := range free {
		if math.Abs(v) > math.Abs(free[extreme]) {
			extreme = i
		}
	}
	bounds := filled(len(free), math.Copysign(math.Inf(1), free[extreme]))
	for i := extreme % stride; i < len(free); i += stride {
		bounds[i] = share * free[extreme]
	}
	p := Problem{A: system.A, B: system.B}
	if free[extreme] > 0 {
		p.Upper = bounds
	} else {
		p.Lower = bounds
	}
	return p, nil
}

func filled(n int, v float64) []float64 { return slices.Repeat([]float64{v}, n) }

func newRand() *rand.Rand { return rand.New(rand.NewPCG(3, 9)) }
