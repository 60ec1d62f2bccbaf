package multigrid

import (
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/matrix/sliced"
	"github.com/flexquad/flexquad/internal/resource"
)

// A transfer carries the cycle's vectors between a level and the next, by a prolongation P.
type transfer interface {
	restrict(w *transferWork, coarse, fine []float32)     // sets coarse = Pᵀ·fine
	addProlonged(w *transferWork, fine, coarse []float32) // sets fine += P·coarse
	bytes() float64
}

// A transferWork is the workspace for any transfer, so that a cycle allocates nothing.
type transferWork struct {
	product sliced.Product
	plain   plainMove
}

// A slicedTransfer is the transfer by any prolongation p, whose transpose is r.
type slicedTransfer struct {
	p, r *sliced.Matrix
	rows int // of p
}

// newSlicedTransfer returns the transfer by p, with the coarse unknowns scaled.
func newSlicedTransfer(budget resource.Budget, p, r *csr.Matrix, scale []float64) (transfer, error) {
	prolongation, err := sliced.New(budget, sliced.Source{Matrix: p, ColScale: scale})
	if err != nil {
		return nil, err
	}
	restriction, err := sliced.New(budget, sliced.Source{Matrix: r, RowScale: scale})
	return &slicedTransfer{p: prolongation, r: restriction, rows: p.Rows}, err
}

func (t *slicedTransfer) bytes() float64 { return t.p.Bytes() + t.r.Bytes() }

func (t *slicedTransfer) restrict(w *transferWork, coarse, fine []float32) {
	// The product takes zero times U, which may reach past the level's unknowns to an old NaN.
	clear(fine[t.rows:])
	w.product.Run(t.r, simd.Terms{Dst: coarse, U: fine, V: fine, Gamma: 1, X: fine})
}

func (t *slicedTransfer) addProlonged(w *transferWork, fine, coarse []float32) {
	w.product.Run(t.p, simd.Terms{Dst: fine, Alpha: 1, U: fine, V: fine, Gamma: 1, X: coarse})
}
