package main

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/vec"
)

// maxPower is the largest j in a direction Aʲg.
const maxPower = 4095

// parseDirs reads the list of -dirs, and returns with it the parameters that apply.
// Each random direction takes the next seed, so that no two are the same.
func parseDirs(list string, seed uint64) (m method, takes []string, err error) {
	takes = []string{"ell", "mu"}
	var words []string
	var powers []int
	for word := range strings.SplitSeq(list, ",") {
		word = strings.TrimSpace(word)
		words = append(words, word)
		m.columns++
		switch {
		case word == "s":
			m.Directions = append(m.Directions, flex.Step())
		case word == "y":
			m.Directions = append(m.Directions, flex.GradientChange())
		case word == "r" || word == "ru":
			random := flex.Random
			if word == "ru" {
				random = flex.RandomUniform
			}
			m.Directions = append(m.Directions, random(seed))
			seed++
			takes = append(takes, "seed")
		case strings.HasPrefix(word, "history:"):
			k, err := strconv.ParseInt(strings.TrimPrefix(word, "history:"), 10, 32)
			if err != nil || k < 1 {
				return m, nil, fmt.Errorf("-dirs has %q; want history:K with a whole K of at least 1", word)
			}
			m.Directions = append(m.Directions, flex.History(int(k)))
			m.columns = max(m.columns, int(k))
		default:
			j, ok := parsePower(word)
			if !ok {
				return m, nil, fmt.Errorf("-dirs has the unknown direction %q; choose from g, Ag, A2g, …, s, y, r, ru, history:K", word)
			}
			powers = append(powers, j)
		}
	}

	// The unbroken run g, Ag, …, Aˢ⁻¹g is the direction Krylov(s).
	slices.Sort(powers)
	powers = slices.Compact(powers)
	s := 0
	for s < len(powers) && powers[s] == s {
		s++
	}
	if s == 0 {
		return m, nil, fmt.Errorf("-dirs %s lacks the gradient g, on which convergence rests", list)
	}
	m.Directions = slices.Insert(m.Directions, 0, flex.Krylov(s))
	m.powers = powers[s:]
	m.name = strings.Join(words, ",")
	m.listed = true
	return m, takes, nil
}

// parsePower returns the j of Aʲg, written g, Ag, A2g and so on.
func parsePower(word string) (int, bool) {
	if j := slices.Index([]string{"g", "Ag"}, word); j >= 0 {
		return j, true
	}
	j, err := strconv.Atoi(strings.TrimSuffix(strings.TrimPrefix(word, "A"), "g"))
	wellFormed := err == nil && word == fmt.Sprintf("A%dg", j)
	return j, wellFormed && j >= 0 && j <= maxPower
}

// powerColumns returns the direction with a column (M⁻¹A)ʲM⁻¹g for each j of powers,
// which are in increasing order. It adds its products with A to *products.
func powerColumns(powers []int, a flex.Operator, m flex.Preconditioner, products *int) flex.Direction {
	d := make([]float64, a.Dim())    // the current power
	next := make([]float64, a.Dim()) // g, and then A·d
	return flex.Custom(len(powers), func(s flex.State, cols [][]float64) int {
		copy(next, s.Gradient)
		filled := 0
		for j := 0; ; j++ {
			normalise(next)
			if m != nil {
				m.Apply(d, next)
				normalise(d)
			} else {
				copy(d, next)
			}
			if j == powers[filled] {
				copy(cols[filled], d)
				filled++
			}
			if filled == len(powers) {
				return filled
			}
			a.MulVec(next, d)
			*products++
		}
	})
}

// normalise scales v to length 1, so that high powers do not overflow.
func normalise(v []float64) {
	const smallestInvertible = 1e-300
	if norm := vec.Norm(v); norm > smallestInvertible {
		vec.Scale(v, 1/norm)
	}
}
