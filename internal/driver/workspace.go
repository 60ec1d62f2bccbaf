package driver

import "github.com/flexquad/flexquad/internal/kernel/mem"

// A workspace lends the vectors of a probe or a refinement.
type workspace struct{ vectors [][]float64 }

// probeVectors is how many a probe takes.
const probeVectors = 2

// get returns count vectors of length n, which may hold anything. They are valid until the next call.
func (w *workspace) get(count, n int) [][]float64 {
	if len(w.vectors) > 0 && len(w.vectors[0]) != n {
		w.vectors = nil
	}
	if missing := count - len(w.vectors); missing > 0 {
		w.vectors = append(w.vectors, mem.Vectors(missing, n)...)
	}
	return w.vectors[:count]
}

// shrink lets go of more vectors than one right-hand side needs.
func (w *workspace) shrink() {
	if len(w.vectors) > RefinementVectors {
		w.vectors = nil
	}
}
