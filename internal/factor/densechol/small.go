package densechol

import (
	"math"

	"github.com/flexquad/flexquad/internal/factor/front"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/tile"
)

// A Small is a float64 factor for one goroutine, whose storage serves one small matrix after
// another. It never shifts, and has none of the fixed costs of a [Factor].
type Small struct {
	elimination front.Elimination[float64]
	scale       []float64
}

// A Triangle gives the stored entries of each row that lie right of the diagonal.
type Triangle interface{ Above(i int) []float64 }

// Factorise takes a matrix with the given diagonal, which must be positive. It returns the least
// pivot, as a share of its diagonal entry, or zero if one is not positive.
func (f *Small) Factorise(a Triangle, diag []float64) (leastPivot float64) {
	n, e := len(diag), &f.elimination
	storage := e.Data
	e.Front = front.Shape[float64](n, 0)
	e.Data = mem.Resize(storage, e.Size())
	clear(e.Data)
	f.scale = mem.Resize(f.scale, n)
	for i, d := range diag {
		f.scale[i] = 1 / math.Sqrt(d)
	}

	w, grain := tile.Width[float64](), tile.Grain[float64]()
	for panel := range e.Panels() {
		data, stride := e.Panel(panel)
		first, end := panel*w, min((panel+1)*w, n)
		for i := range end {
			row := data[i*stride:][:end-first]
			if i >= first {
				row[i-first] = 1
			}
			j := max(first, i+1)
			tile.Convert(row[j-first:], f.scale[i], a.Above(i)[j-i-1:], f.scale[j:], grain)
		}
	}
	if e.Run(false, nil) != nil {
		return 0
	}
	return e.LeastPivot
}

// Solve sets x to A⁻¹·x. It is padded with zeros to whole cache lines.
func (f *Small) Solve(x []float64) {
	for i, s := range f.scale {
		x[i] *= s
	}
	f.SolveScaled(x)
	for i, s := range f.scale {
		x[i] *= s
	}
}

// SolveScaled is Solve for the matrix scaled to a unit diagonal.
func (f *Small) SolveScaled(x []float64) {
	f.elimination.Forward(x, 1)
	f.elimination.Backward(x, 1)
}
