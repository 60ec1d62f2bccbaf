// Package plan describes a method, and works out what the loop needs to run it.
// It holds no state of a solve.
package plan

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/flexquad/flexquad/internal/engine/powers"
)

// A Method is a valid flex.Method.
type Method struct {
	Directions []Direction   // none for the default
	Terms      []powers.Term // the norm, by rising power; none for ℓ = 0
	Omega      float64       // zero means 1
}

// A Kind is a kind of direction.
type Kind uint8

// The kinds, as package flex describes them.
const (
	Krylov Kind = iota + 1
	Step
	GradientChange
	History
	Normal
	Uniform
	Custom
	Fixed
)

// A Direction contributes up to Count columns.
type Direction struct {
	Kind    Kind
	Count   int
	Seed    uint64
	Columns [][]float64
	Fill    func(State, [][]float64) int
}

// A State is a flex.State.
type State struct {
	Iteration int
	RHS       int
	X         []float64
	Gradient  []float64
	Residual  float64
	Objective float64
}

// MaxColumns bounds the small system, whose factorisation costs m³ an iteration.
const MaxColumns = 4096

// String is flex.Method.String.
func (m Method) String() string {
	text := "auto"
	for i, d := range m.Directions {
		if i == 0 {
			text = d.name()
		} else {
			text += "," + d.name()
		}
	}
	if len(m.Terms) > 0 {
		text += " " + normName(m.Terms)
	}
	if m.Omega != 0 && m.Omega != 1 {
		text += fmt.Sprint(" omega=", m.Omega)
	}
	return text
}

func (d Direction) name() string {
	switch d.Kind {
	case Krylov:
		name := "g"
		if d.Count > 1 {
			name += ",Ag"
		}
		for j := 2; j < min(d.Count, MaxColumns); j++ {
			name += ",A" + strconv.Itoa(j) + "g"
		}
		return name
	case History:
		return "history:" + strconv.Itoa(d.Count)
	case Fixed:
		return "fixed:" + strconv.Itoa(len(d.Columns))
	case Custom:
		return "custom:" + strconv.Itoa(d.Count)
	}
	return [...]string{0: "?", Step: "s", GradientChange: "y", Normal: "r", Uniform: "ru"}[d.Kind]
}

// normName lists a Laurent norm as c₋₁, c₀, ….
func normName(terms []powers.Term) string {
	if len(terms) == 1 {
		return fmt.Sprint("ell=", float64(terms[0].Power)/2)
	}
	coeffs := slices.Repeat([]string{"0"}, terms[len(terms)-1].Power+1)
	for _, t := range terms {
		coeffs[t.Power] = fmt.Sprint(t.Weight)
	}
	return "laurent=" + strings.Join(coeffs, ",")
}
