// Package cancellation tests how soon a sparse set-up ends once its context is cancelled.
package cancellation

import (
	"context"
	"math"
	"slices"

	"github.com/flexquad/flexquad"
	"github.com/flexquad/flexquad/cholesky"
	"github.com/flexquad/flexquad/internal/assemble"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/internal/testkit/systems"
	"github.com/flexquad/flexquad/precond"
	"github.com/flexquad/flexquad/sparse"
)

// A shape is a kind of graph. It gives the earlier nodes to which node i is joined, among n.
type shape struct {
	name      string
	earlier   func(i, n int) []int
	scattered bool // the nodes are numbered at random
}

func inChain(i, _ int) []int { return []int{i - 1} }
func inTree(i, _ int) []int  { return []int{check.Rand(i).IntN(i)} }
func inStar(_, _ int) []int  { return []int{0} }

func inMesh(i, n int) (earlier []int) {
	side := int(math.Sqrt(float64(n)))
	if i%side > 0 {
		earlier = append(earlier, i-1)
	}
	if i >= side {
		earlier = append(earlier, i-side)
	}
	return earlier
}

var shapes = []shape{
	{name: "tree", earlier: inTree},
	{name: "scattered-tree", earlier: inTree, scattered: true},
	{name: "chain", earlier: inChain},
	{name: "scattered-chain", earlier: inChain, scattered: true},
	{name: "star", earlier: inStar},
	{name: "mesh", earlier: inMesh},
	{name: "scattered-mesh", earlier: inMesh, scattered: true},
}

// matrix returns the graph's Laplacian with one node grounded. Its weights vary, so that Jacobi cannot solve it quickly.
func (s shape) matrix(n int) *sparse.Sym {
	rng := check.Rand(1)
	number := systems.Order(nil, n)
	if s.scattered {
		number = systems.Order(rng, n)
	}
	b := sparse.NewBuilder(n)
	b.Add(int(number[0]), int(number[0]), 1)
	for i := 1; i < n; i++ {
		for _, j := range s.earlier(i, n) {
			assemble.Join(b, int(number[i]), int(number[j]), float64(1+rng.IntN(100)))
		}
	}
	return check.Must(b.Build())
}

// duplicate returns a copy of a. A matrix remembers some of what a set-up finds, and its copy does not.
func duplicate(a *sparse.Sym) *sparse.Sym { return check.Must(a.AddDiagonal(make([]float64, a.Dim()))) }

// A call is a public function that sets up a preconditioner or a factor.
type call struct {
	name string
	run  func(ctx context.Context, a *sparse.Sym) error
}

var calls = []call{
	{"Solve", func(ctx context.Context, a *sparse.Sym) error {
		return check.ErrorOf(flexquad.Solve(ctx, a, slices.Repeat([]float64{1}, a.Dim())))
	}},
	{"precond.Cholesky", func(ctx context.Context, a *sparse.Sym) error {
		return check.ErrorOf(precond.Cholesky(ctx, a, precond.Options{}))
	}},
	{"cholesky.New", func(ctx context.Context, a *sparse.Sym) error {
		return check.ErrorOf(cholesky.New(ctx, a, cholesky.Options{}))
	}},
	{"precond.Multigrid", func(ctx context.Context, a *sparse.Sym) error {
		return check.ErrorOf(precond.Multigrid(ctx, a, precond.Options{}))
	}},
}
