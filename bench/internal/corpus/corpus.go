// Package corpus is a catalogue of symmetric positive definite systems, on which the
// cost model that chooses a preconditioner is fitted.
//
// A generated system is named after its kind and its approximate size, as in
// "rbf/1200". A sparse one adds "/load" if b is a load that suits its kind, or
// "/product" if b = A·v for v uniform on [0,1). The name is the seed from which the
// system draws its shape, coefficients and numbering. So adding a kind leaves the
// other systems as they are, but changing the order of a kind's draws does not.
package corpus

import (
	"fmt"
	"math"

	"github.com/flexquad/flexquad/bench"
)

// A System is a problem that has not been built yet.
type System struct {
	Name   string // It is unique and has no spaces.
	Family string // The systems of one family are left out of a fit together.
	Public bool
	Dense  bool // it is set only for a generated system

	// Build gives A, B, a Start of zeros and a RelTol of 1e-8. It gives Modes only if
	// the solver is to be given them.
	Build func() (bench.Problem, error)
}

// Generated lists the generated systems, the sparse ones first. It builds nothing, and
// always gives the same list.
func Generated() []System {
	var systems []System
	for _, family := range sparseFamilies {
		for _, kind := range family.kinds {
			for _, n := range kind.sizes.list(kind.name, minSparseSize) {
				systems = append(systems, kind.system(family.name, n))
			}
		}
	}
	for _, family := range denseFamilies {
		for _, kind := range family.kinds {
			for _, n := range kind.sizes.list(kind.name, minDenseSize) {
				systems = append(systems, kind.system(family.name, n))
			}
		}
	}
	return systems
}

const (
	minSparseSize = 500
	minDenseSize  = 150
)

// sizes says how many systems a kind has, and how large they are.
type sizes struct {
	count, limit int   // so many are spread log-uniformly up to the limit
	large        []int // and these follow them
}

func upTo(limit, count int, large ...int) sizes { return sizes{count, limit, large} }

// list draws one size from each of count equal parts of the range of logarithms.
func (s sizes) list(kind string, least int) []int {
	d := newDraw(kind)
	var list []int
	for part := range s.count {
		position := (float64(part) + d.uniform(0.05, 0.95)) / float64(s.count)
		n := float64(least) * math.Pow(float64(s.limit)/float64(least), position)
		thirdDigit := math.Pow10(int(math.Log10(n)) - 2)
		list = append(list, int(math.Round(n/thirdDigit)*thirdDigit))
	}
	return append(list, s.large...)
}

// A sparseKind makes sparse systems of about n unknowns.
type sparseKind struct {
	name  string
	sizes sizes
	model func(n int, d draw) model
}

func (k sparseKind) system(family string, n int) System {
	const loadedShare = 0.6
	stem := fmt.Sprint(k.name, "/", n)
	loaded := newDraw(stem).chance(loadedShare)
	name := stem + "/product"
	if loaded {
		name = stem + "/load"
	}
	return System{Name: name, Family: family, Build: func() (bench.Problem, error) {
		d := newDraw(name)
		return k.model(n, d).problem(loaded, d)
	}}
}

// A denseKind makes dense systems of n unknowns.
type denseKind struct {
	name    string
	sizes   sizes
	problem func(n int, d draw) (bench.Problem, error)
}

func (k denseKind) system(family string, n int) System {
	name := fmt.Sprint(k.name, "/", n)
	return System{Name: name, Family: family, Dense: true, Build: func() (bench.Problem, error) {
		return k.problem(n, newDraw(name))
	}}
}
