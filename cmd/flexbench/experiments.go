package main

import (
	"fmt"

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
	family, dash   int
	method         flex.Method
	preconditioned bool
}

var ellNames = [...]string{"0", "½", "1"}

// experiments lists the paper's five. Each curve with a normal random direction
// has a twin with a uniform one, which is closer to what the paper reports.
func experiments(seed uint64) []experiment {
	g, s := flex.Gradient(), flex.Step()
	type random struct {
		name      string
		direction flex.Direction
	}
	randoms := []random{{"normal", flex.Random(seed)}, {"uniform", flex.RandomUniform(seed)}}
	// curve is the method with ℓ = half/2.
	curve := func(name string, half, dash int, omega float64, dirs ...flex.Direction) entry {
		return entry{
			name: fmt.Sprintf("%s, ℓ = %s", name, ellNames[half]), family: half, dash: dash,
			method: flex.Method{Directions: dirs, Norm: flex.Ell(float64(half) / 2), Omega: omega},
		}
	}

	forsythe := experiment{name: "forsythe", title: "Forsythe's method, with and without relaxation"}
	for dash, omega := range []float64{1, 0.95} {
		for s := 2; s <= 4; s++ {
			m := flex.Forsythe(s)
			m.Omega = omega
			forsythe.entries = append(forsythe.entries, entry{name: fmt.Sprintf("s = %d, ω = %v", s, omega), family: s - 2, dash: dash, method: m})
		}
	}

	conjugate := experiment{name: "conjugate", title: "Conjugate directions, plain and with P = diag(A)"}
	for dash, suffix := range []string{"", ", preconditioned"} {
		for family, m := range []flex.Method{flex.CG(), flex.CR(), flex.ConjugateDirections(flex.Ell(1)), flex.GDWGM(0.5)} {
			name := [...]string{"CG", "CR", "ℓ = 1", "GDWGM μ = ½"}[family]
			conjugate.entries = append(conjugate.entries, entry{name + suffix, family, dash, m, dash == 1})
		}
	}

	descent := experiment{name: "random", title: "The gradient alone and with a random direction, at ω = 0.95"}
	for half := range ellNames {
		descent.entries = append(descent.entries, curve("[g]", half, 2, 0.95, g))
	}
	relaxed := experiment{name: "relaxation", title: "The gradient and a random direction, with and without relaxation"}
	for k, r := range randoms {
		for half := range ellNames {
			descent.entries = append(descent.entries, curve("[g, r], "+r.name, half, 1-k, 0.95, g, r.direction))
		}
		for j, omega := range []float64{0.95, 1} {
			for half := range ellNames {
				relaxed.entries = append(relaxed.entries, curve(fmt.Sprintf("%s, ω = %v", r.name, omega), half, 1-k+2*j, omega, g, r.direction))
			}
		}
	}

	momentum := experiment{name: "momentum", title: "CG and CR with a third direction, up to iteration 200", shown: 200}
	for family, third := range append([]random{{"[g, s]", g}, {"[g, Ag, s]", flex.Krylov(2)}}, randoms...) {
		for half := range 2 {
			name := third.name
			if family > 1 {
				name = "[g, s, r], " + name
			}
			e := curve(name, half, half, 1, g, s, third.direction)
			e.family = family
			momentum.entries = append(momentum.entries, e)
		}
	}
	return []experiment{forsythe, conjugate, descent, relaxed, momentum}
}
