// Package problems finds the problems that the benchmarks run on, by name.
//
// A name is one of these:
//
//	field              a set; see [Sets]
//	cre_b              a file of the public data, without its ending
//	spiral/1110/load   one of package corpus
//	beam               one of package bench, at its usual size
//	beam:50000         the same with about so many unknowns
//	beam:50000+modes   the same, and the solvers are given its rigid-body modes
//	beam+load          a uniform load in place of b = A·v, for a sparse problem of package bench
//	bounded/svm:2000   one of package constrained, with about so many unknowns
//	bounded/car_heat   any other, with a ceiling or a floor in its way
package problems

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/flexquad/flexquad/bench"
	"github.com/flexquad/flexquad/bench/internal/corpus"
	"github.com/flexquad/flexquad/internal/testkit/constrained"
)

// A Problem is a system that has not been built yet.
type Problem struct {
	Name       string
	Set        string // that it was asked for by, or empty
	Dense      bool
	GiveModes  bool // the solvers are given its modes
	LittleFill bool // a direct solver is likely to win, and so should run first
	Build      func() (bench.Problem, error)

	// A problem with constraints has this in place of Build.
	BuildBounded  func() (constrained.Problem, error)
	HasEqualities bool
}

// A Set is some problems under one name.
type Set struct {
	Name, About string
	folder      string   // of public data, all of which is in the set
	family      string   // of package corpus, all of which is in the set; it is sparse, and has no modes
	members     []string // the names of any others
	withData    []string // and of those that need the public data
}

var meshes = []string{"poisson", "plane", "anisotropic", "jumps", "triangles", "tetrahedra", "beam", "beam+modes", "network", "plate"}

// Sets lists the sets.
var Sets = []Set{
	{Name: "field", About: "public systems with their own right-hand sides", folder: "field"},
	{Name: "spd", About: "small public matrices", folder: "spd"},
	{Name: "large", About: "larger public matrices", folder: "large"},
	{Name: "generated", About: "meshes and graphs of up to a million unknowns", members: meshes},
	{Name: "loaded", About: "the same under a uniform load", members: withSuffix(meshes, "+load")},
	{Name: "solids", About: "three-dimensional grids and elasticity, 50,000 to 200,000 unknowns", members: []string{
		"poisson:64000", "poisson:125000", "poisson:195000", "jumps:91000", "tetrahedra:64000", "tetrahedra:166000",
		"beam:57000", "beam:104000", "beam:170000",
	}},
	{Name: "band", About: "bands, and patterns that a few dense rows disguise", family: "band"},
	{Name: "bundle", About: "bundle adjustment, with cameras of 6 or 9 unknowns", family: "bundle"},
	{Name: "space-pose", About: "pose graphs in space", family: "space-pose"},
	{Name: "pipes", About: "water networks, which are nearly trees", family: "pipes"},
	{Name: "cliques", About: "trees of small cliques", family: "cliques"},
	{Name: "regression", About: "kernel matrices on public data", folder: "regression"},
	{Name: "dense", About: "those, and generated kernel and ridge problems", folder: "regression", members: []string{
		"paper:1000", "rbf:500", "rbf:4000", "rbf:10000", "matern:1000", "matern:4000", "matern:10000", "rough:4000",
	}},
	{Name: "small", About: "dense, 3 to 128 unknowns", members: Sizes("matern", 3, 4, 6, 8, 12, 16, 19, 20, 32, 48, 64, 96, 128)},
	{Name: "bounded", About: "problems with bounds, and some with equalities", members: boundedSet, withData: obstacles},
}

// Sizes returns the names of a problem of package bench at several sizes.
func Sizes(kind string, sizes ...int) (names []string) {
	for _, n := range sizes {
		names = append(names, fmt.Sprint(kind, ":", n))
	}
	return names
}

func withSuffix(names []string, suffix string) (longer []string) {
	for _, name := range names {
		longer = append(longer, name+suffix)
	}
	return longer
}

func namesOf(problems []Problem) (names []string) {
	for _, p := range problems {
		names = append(names, p.Name)
	}
	return names
}

// A Catalogue finds problems.
type Catalogue struct {
	Data string // the folder of public data, or empty
}

// Find returns the problem with a name, or those of the set with that name. If there is
// no public data, a set lacks those that need it.
func (c Catalogue) Find(name string) ([]Problem, error) {
	if at := slices.IndexFunc(Sets, func(s Set) bool { return s.Name == name }); at >= 0 {
		return c.membersOf(Sets[at])
	}
	p, err := c.findOne(name)
	if err != nil {
		return nil, err
	}
	return []Problem{p}, nil
}

func (c Catalogue) membersOf(set Set) (members []Problem, err error) {
	names := set.members
	if c.Data != "" {
		names = slices.Concat(names, set.withData)
	}
	for _, name := range names {
		p, err := c.findOne(name)
		if err != nil {
			return nil, err
		}
		members = append(members, p)
	}
	members = append(members, c.inFolder(set.folder)...)
	members = append(members, inFamily(set.family)...)
	for k := range members {
		members[k].Set = set.Name
	}
	return members, nil
}

func (c Catalogue) findOne(name string) (Problem, error) {
	if rest, isBounded := strings.CutPrefix(name, "bounded/"); isBounded {
		return c.findBounded(rest)
	}
	var known []Problem
	for _, system := range corpus.Generated() {
		known = append(known, fromCorpus(system))
	}
	for _, set := range Sets {
		known = append(known, c.inFolder(set.folder)...)
	}
	if at := slices.Index(namesOf(known), name); at >= 0 {
		return known[at], nil
	}
	return fromBench(name)
}

// inFolder returns the problems in one folder of the public data.
func (c Catalogue) inFolder(folder string) (found []Problem) {
	if c.Data == "" || folder == "" {
		return nil
	}
	for _, system := range corpus.PublicSet(c.Data, folder) {
		found = append(found, Problem{Name: system.Name, Dense: folder == "regression", LittleFill: true, Build: system.Build})
	}
	return found
}

// inFamily returns the problems in one family of the corpus.
func inFamily(family string) (found []Problem) {
	if family == "" {
		return nil
	}
	for _, system := range corpus.Generated() {
		if system.Family == family {
			found = append(found, fromCorpus(system))
		}
	}
	return found
}

func fromCorpus(system corpus.System) Problem {
	return Problem{Name: system.Name, Dense: system.Dense, LittleFill: true, Build: system.Build}
}

// fromBench parses a name of the form kind[:size][+modes][+load].
func fromBench(name string) (Problem, error) {
	parts := strings.Split(name, "+")
	kind, sizeText, hasSize := strings.Cut(parts[0], ":")
	if !slices.Contains(bench.Names(), kind) {
		return Problem{}, fmt.Errorf("there is no problem or set %q", name)
	}
	size := 0
	if hasSize {
		var err error
		size, err = strconv.Atoi(sizeText)
		if err != nil || size < 1 {
			return Problem{}, fmt.Errorf("%s: the size is %q, want a positive number", name, sizeText)
		}
	}

	p := Problem{
		Name:       name,
		Dense:      slices.Contains([]string{"paper", "rbf", "matern", "rough"}, kind),
		LittleFill: slices.Contains([]string{"plate", "plane", "anisotropic", "triangles"}, kind),
	}
	loaded := false
	for _, option := range parts[1:] {
		switch {
		case option == "modes" && kind == "beam":
			p.GiveModes = true
		case option == "load" && !p.Dense:
			loaded = true
		default:
			return Problem{}, fmt.Errorf("%s: +%s does not apply; beam takes +modes, and a sparse problem +load", name, option)
		}
	}
	p.Build = func() (bench.Problem, error) {
		built, err := bench.Named(kind, size, 1)
		switch {
		case err != nil:
			return built, err
		case loaded:
			return withLoad(built), nil
		case kind == "poisson": // Package bench poses it unlike the other sparse problems.
			return corpus.WithRandomSolution(built.A), nil
		}
		return built, nil
	}
	return p, nil
}

// withLoad gives p a uniform source, or in elasticity its own weight. Such a b is mostly
// the slow modes, so it takes more iterations than A·v.
func withLoad(p bench.Problem) bench.Problem {
	b := slices.Repeat([]float64{1}, p.A.Dim())
	if len(p.Modes) > 0 {
		copy(b, p.Modes[0]) // a translation across the beam
	}
	loaded := corpus.FromZero(p.A, b)
	loaded.Modes = p.Modes
	return loaded
}
