package multigrid

import (
	"testing"

	"github.com/flexquad/flexquad/internal/assemble"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/internal/testkit/systems"
	"github.com/flexquad/flexquad/sparse"
)

// randomGraph returns the Laplacian of so many communities. Node i belongs to number i%communities, and has two random ties within it.
func randomGraph(communities, members int) *sparse.Sym {
	const ties = 2
	n := communities * members
	rng := check.Rand(1)
	b := sparse.NewBuilder(n)
	for i := range n {
		for range ties {
			assemble.Join(b, i, (i+communities*(1+rng.IntN(members-1)))%n, 1)
		}
	}
	return check.Must(b.Build())
}

func TestInterleavedCommunitiesAreNotTakenForNodes(t *testing.T) {
	a := check.Must(entries.CSR(resource.Unlimited, randomGraph(6, 100)))
	if block := blockSize(nil, a, 0); block != 1 {
		t.Errorf("blocks of %d", block)
	}
}

func TestALightHierarchySmoothsItsSecondLevelOnlyOnAMesh(t *testing.T) {
	mesh := systems.Ground([]int{27, 27, 27}, func([]int) float64 { return 1 })
	for _, a := range []*sparse.Sym{mesh, randomGraph(1, 20000)} {
		h := check.Must(Of(resource.Unlimited, a, check.Must(entries.Diagonal(a)), Options{Light: true}))
		_, firstIsPlain := h.levels[0].transfer.(*plainTransfer)
		_, secondIsPlain := h.levels[1].transfer.(*plainTransfer)
		if !firstIsPlain || secondIsPlain == (a == mesh) {
			t.Errorf("with %d unknowns, the levels are plain: %v and %v", a.Dim(), firstIsPlain, secondIsPlain)
		}
	}
}
