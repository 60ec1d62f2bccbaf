package main

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/vec"
)

const maxPower = 4095

// parseDirs reads the list of -dirs, and says which flags apply to it.
func parseDirs(list string, seed uint64) (m method, takes string, err error) {
	takes = "ell mu"
	words := strings.Split(list, ",")
	for i, word := range words {
		word = strings.TrimSpace(word)
		words[i] = word
		m.columns++
		var d flex.Direction
		switch length, isHistory := strings.CutPrefix(word, "history:"); {
		case word == "s":
			d = flex.Step()
		case word == "y":
			d = flex.GradientChange()
		case word == "r":
			d, seed, takes = flex.Random(seed), seed+1, takes+" seed"
		case word == "ru":
			d, seed, takes = flex.RandomUniform(seed), seed+1, takes+" seed"
		case isHistory:
			k, err := strconv.ParseInt(length, 10, 32)
			if err != nil || k < 1 {
				return m, "", fmt.Errorf("-dirs has %q; want history:K with a whole K of at least 1", word)
			}
			d, m.columns = flex.History(int(k)), max(m.columns, int(k))
		default:
			j, ok := parsePower(word)
			if !ok {
				return m, "", fmt.Errorf("-dirs has the unknown direction %q; choose from g, Ag, A2g, …, s, y, r, ru, history:K", word)
			}
			m.powers = append(m.powers, j)
			continue
		}
		m.Directions = append(m.Directions, d)
	}
	slices.Sort(m.powers)
	m.powers = slices.Compact(m.powers)
	s := 0
	for s < len(m.powers) && m.powers[s] == s {
		s++
	}
	if s == 0 {
		return m, "", fmt.Errorf("-dirs %s lacks the gradient g, on which convergence rests", list)
	}
	m.Directions, m.powers = slices.Insert(m.Directions, 0, flex.Krylov(s)), m.powers[s:]
	m.name, m.listed = strings.Join(words, ","), true
	return m, takes, nil
}

// parsePower returns the j of Aʲg, written g, Ag, A2g and so on.
func parsePower(word string) (int, bool) {
	if j := slices.Index([]string{"g", "Ag"}, word); j >= 0 {
		return j, true
	}
	j, err := strconv.Atoi(strings.TrimSuffix(strings.TrimPrefix(word, "A"), "g"))
	return j, err == nil && word == fmt.Sprintf("A%dg", j) && j >= 0 && j <= maxPower
}

// powerColumns is the direction with a column (M⁻¹A)ʲM⁻¹g for each j of powers,
// which rise. It adds its products to *products.
func powerColumns(powers []int, a flex.Operator, m flex.Preconditioner, products *int) flex.Direction {
	d, next := make([]float64, a.Dim()), make([]float64, a.Dim())
	normalise := func(v []float64) {
		if norm := vec.Norm(v); norm > 1e-300 {
			vec.Scale(v, 1/norm)
		}
	}
	return flex.Custom(len(powers), func(s flex.State, cols [][]float64) int {
		copy(next, s.Gradient)
		for j, filled := 0, 0; ; j++ {
			if normalise(next); m != nil {
				m.Apply(d, next)
				normalise(d)
			} else {
				copy(d, next)
			}
			if j == powers[filled] {
				copy(cols[filled], d)
				if filled++; filled == len(powers) {
					return filled
				}
			}
			a.MulVec(next, d)
			*products++
		}
	})
}
