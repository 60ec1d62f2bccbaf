package main

import (
	"fmt"
	"slices"

	"github.com/flexquad/flexquad/flex"
)

// An experiment is one of the paper's figures.
type experiment struct {
	name, title string
	entries     []entry
	shown       int // if not zero, the iterations that the figure shows
}

// An entry is one curve.
type entry struct {
	name           string
	family, dash   int // the style of the curve, as in chart.Series
	method         flex.Method
	preconditioned bool
}

// relaxation is the ω of the paper's relaxed methods.
const relaxation = 0.95

// ellNames are the paper's three norms. The index of each is 2ℓ.
var ellNames = [...]string{"0", "½", "1"}

// A namedDirection is a direction with its name in a legend.
type namedDirection struct {
	name      string
	direction flex.Direction
}

// experiments lists the paper's five. Each curve with a normal random direction
// has a twin with a uniform one, which is closer to what the paper reports.
func experiments(seed uint64) []experiment {
	normal, uniform := flex.Random(seed), flex.RandomUniform(seed)
	return []experiment{
		forsytheExperiment(),
		conjugateExperiment(),
		randomExperiment(normal, uniform),
		relaxationExperiment(normal, uniform),
		momentumExperiment(normal, uniform),
	}
}

// inEachNorm returns a curve for each ℓ in ellNames. They differ in colour.
func inEachNorm(name string, dash int, omega float64, dirs ...flex.Direction) (entries []entry) {
	for twiceEll, ellName := range ellNames {
		entries = append(entries, entry{
			name:   fmt.Sprintf("%s, ℓ = %s", name, ellName),
			family: twiceEll,
			dash:   dash,
			method: flex.Method{Directions: dirs, Norm: flex.Ell(float64(twiceEll) / 2), Omega: omega},
		})
	}
	return entries
}

func forsytheExperiment() experiment {
	e := experiment{name: "forsythe", title: "Forsythe's method, with and without relaxation"}
	for dash, omega := range []float64{1, relaxation} {
		for family, s := range []int{2, 3, 4} {
			m := flex.Forsythe(s)
			m.Omega = omega
			name := fmt.Sprintf("s = %d, ω = %v", s, omega)
			e.entries = append(e.entries, entry{name: name, family: family, dash: dash, method: m})
		}
	}
	return e
}

func conjugateExperiment() experiment {
	plain := []entry{
		{name: "CG", family: 0, method: flex.CG()},
		{name: "CR", family: 1, method: flex.CR()},
		{name: "ℓ = 1", family: 2, method: flex.ConjugateDirections(flex.Ell(1))},
		{name: "GDWGM μ = ½", family: 3, method: flex.GDWGM(0.5)},
	}
	e := experiment{name: "conjugate", title: "Conjugate directions, plain and with P = diag(A)", entries: plain}
	for _, twin := range plain {
		twin.name += ", preconditioned"
		twin.dash = 1
		twin.preconditioned = true
		e.entries = append(e.entries, twin)
	}
	return e
}

func randomExperiment(normal, uniform flex.Direction) experiment {
	g := flex.Gradient()
	return experiment{
		name:  "random",
		title: "The gradient alone and with a random direction, at ω = 0.95",
		entries: slices.Concat(
			inEachNorm("[g]", 2, relaxation, g),
			inEachNorm("[g, r], normal", 1, relaxation, g, normal),
			inEachNorm("[g, r], uniform", 0, relaxation, g, uniform),
		),
	}
}

func relaxationExperiment(normal, uniform flex.Direction) experiment {
	g := flex.Gradient()
	return experiment{
		name:  "relaxation",
		title: "The gradient and a random direction, with and without relaxation",
		entries: slices.Concat(
			inEachNorm("normal, ω = 0.95", 1, relaxation, g, normal),
			inEachNorm("normal, ω = 1", 3, 1, g, normal),
			inEachNorm("uniform, ω = 0.95", 0, relaxation, g, uniform),
			inEachNorm("uniform, ω = 1", 2, 1, g, uniform),
		),
	}
}

func momentumExperiment(normal, uniform flex.Direction) experiment {
	e := experiment{name: "momentum", title: "CG and CR with a third direction, up to iteration 200", shown: 200}
	g, s := flex.Gradient(), flex.Step()
	thirds := []namedDirection{
		{"[g, s]", g}, // a repeated direction adds nothing
		{"[g, Ag, s]", flex.Krylov(2)},
		{"[g, s, r], normal", normal},
		{"[g, s, r], uniform", uniform},
	}
	for family, third := range thirds {
		cgAndCR := inEachNorm(third.name, 0, 1, g, s, third.direction)[:2]
		for dash, curve := range cgAndCR {
			curve.family = family
			curve.dash = dash
			e.entries = append(e.entries, curve)
		}
	}
	return e
}
