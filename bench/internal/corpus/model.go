package corpus

import (
	"math/rand/v2"
	"slices"

	"github.com/flexquad/flexquad/bench"
	"github.com/flexquad/flexquad/internal/assemble"
	"github.com/flexquad/flexquad/sparse"
)

// A model is a sparse system before its held nodes are removed and the others renumbered.
type model struct {
	matrix     *sparse.Builder
	load       []float64
	perNode    int                 // the unknowns of a node, which stay together; 0 stands for 1
	held       func(node int) bool // nil if none is
	heldValues []float64           // for all the unknowns, or nil for zeros
	modes      [][]float64
	giveModes  bool
	keepOrder  bool // the nodes are not renumbered, since they differ in size
}

// withModes makes a kind whose solver is given the rigid-body modes.
func withModes(kind func(n int, d draw) model) func(n int, d draw) model {
	return func(n int, d draw) model {
		m := kind(n, d)
		m.giveModes = true
		return m
	}
}

// problem poses the model under its load, or else with a random solution.
func (m model) problem(loaded bool, d draw) (bench.Problem, error) {
	whole, err := m.matrix.Build()
	if err != nil {
		return bench.Problem{}, err
	}
	unknowns := m.unknowns(whole.Dim(), d)
	a, err := assemble.Submatrix(whole, unknowns)
	if err != nil {
		return bench.Problem{}, err
	}

	var p bench.Problem
	if loaded {
		p = FromZero(a, assemble.Subvector(m.rightHandSide(whole), unknowns))
	} else {
		p = WithRandomSolution(a)
	}
	if m.giveModes {
		for _, mode := range m.modes {
			p.Modes = append(p.Modes, assemble.Subvector(mode, unknowns))
		}
	}
	return p, nil
}

// rightHandSide returns the load, less the forces from the held values.
func (m model) rightHandSide(whole *sparse.Sym) []float64 {
	if m.heldValues == nil {
		return m.load
	}
	b := make([]float64, whole.Dim())
	whole.MulVec(b, m.heldValues)
	for i, force := range b {
		b[i] = m.load[i] - force
	}
	return b
}

// unknowns lists those of the model's n unknowns that are not held, in their new order.
func (m model) unknowns(n int, d draw) []int {
	perNode := max(1, m.perNode)
	nodes := assemble.Identity(n / perNode)
	if m.held != nil {
		nodes = slices.DeleteFunc(nodes, m.held)
	}
	if !m.keepOrder {
		renumber(nodes, d)
	}
	unknowns := make([]int, 0, n)
	for _, node := range nodes {
		for k := range perNode {
			unknowns = append(unknowns, perNode*node+k)
		}
	}
	return unknowns
}

// renumber leaves the nodes in their natural order, or shuffles them all, or makes the
// order partly local, as a mesh generator does: shuffled in short runs, with a few strays.
func renumber(nodes []int, d draw) {
	const naturalShare, randomShare = 0.5, 0.2
	shuffle := func(run []int) {
		d.Shuffle(len(run), func(i, j int) { run[i], run[j] = run[j], run[i] })
	}
	switch u := d.Float64(); {
	case u < naturalShare:
	case u < naturalShare+randomShare:
		shuffle(nodes)
	default:
		for run := range slices.Chunk(nodes, d.count(8, 256)) {
			shuffle(run)
		}
		strays := int(d.uniform(0, 0.05) * float64(len(nodes)))
		for range strays {
			i, j := d.IntN(len(nodes)), d.IntN(len(nodes))
			nodes[i], nodes[j] = nodes[j], nodes[i]
		}
	}
}

// FromZero poses A·x = b, to be solved from x = 0 to a relative residual of 1e-8.
func FromZero(a bench.Matrix, b []float64) bench.Problem {
	const relTol = 1e-8
	return bench.Problem{A: a, B: b, Start: make([]float64, len(b)), RelTol: relTol}
}

// WithRandomSolution is [FromZero] with b = A·v, for v uniform on [0,1).
func WithRandomSolution(a bench.Matrix) bench.Problem {
	rng := rand.New(rand.NewPCG(1, 0))
	v := make([]float64, a.Dim())
	for i := range v {
		v[i] = rng.Float64()
	}
	b := make([]float64, a.Dim())
	a.MulVec(b, v)
	return FromZero(a, b)
}
