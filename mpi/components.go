package mpi

import (
	"errors"
	"slices"

	"github.com/flexquad/flexquad/internal/matrix/components"
	"github.com/flexquad/flexquad/internal/matrix/spmv"
	"github.com/flexquad/flexquad/internal/ranks"
	"github.com/flexquad/flexquad/sparse"
)

// findSingular finds the singular components of a sparse matrix. Each rank labels
// those of its own block, and then the least label spreads across the border. If
// MPI fails it returns nil, and the next sum reports that.
func findSingular(a *Matrix, block *sparse.Sym, h *border) *components.Components {
	sums, diag := make([]float64, a.Dim()), make([]float64, a.Dim())
	a.MulVec(sums, slices.Repeat([]float64{1}, a.Dim()))
	a.Diagonal(diag)
	forest := components.NewForest(sums, diag)
	if block != nil {
		(*spmv.Matrix)(block).Connect(forest)
	}
	local, count := forest.Label()
	counts := ranks.Each(a.comm.transport(), float64(count))
	err := a.comm.agree(nil)
	first, total := 0, 0
	for rank, c := range counts {
		if rank == a.comm.rank {
			first = total
		}
		total += int(c)
	}
	if err != nil || total == 0 {
		return nil
	}
	// Local label k has the global label global[k+1]. That of the ground, −1, comes first.
	global := make([]float64, count+1)
	for k := range count {
		global[k+1] = float64(first + k)
	}
	global[0] = components.Ground
	if spreadLabels(h, local, global) != nil {
		return nil
	}
	for i, k := range local {
		local[i] = int32(global[k+1])
	}
	return forest.Collect(local, total, func(v []float64) { _ = a.comm.Sum(v) }) // The next sum repeats an error.
}

// spreadLabels lowers each global label to the least that it touches across the border,
// until none changes on any rank.
func spreadLabels(h *border, local []int32, global []float64) error {
	labels := make([]float64, len(local))
	var row []spmv.Entry
	for changes := []float64{1}; changes[0] > 0; {
		for i, k := range local {
			labels[i] = global[k+1]
		}
		err := h.exchange(labels)
		changes[0] = 0
		for k, i := range h.rows {
			row = h.matrix.AppendRow(row[:0], k)
			for _, e := range row {
				if own := &global[local[i]+1]; h.in[e.Col] < *own {
					*own = h.in[e.Col]
					changes[0] = 1
				}
			}
		}
		if err = errors.Join(err, h.comm.Sum(changes)); err != nil {
			return err
		}
	}
	return nil
}
