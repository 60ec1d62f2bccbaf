package densechol

import (
	"math"

	"github.com/flexquad/flexquad/internal/factor/front"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/kernel/tile"
	"github.com/flexquad/flexquad/internal/kernel/tiny"
)

// A Small is a float64 factor for one goroutine, whose storage serves one small matrix after
// another. It never shifts, and has none of the fixed costs of a [Factor].
type Small struct {
	tiny   *tiny.Factor // made when it is first needed
	isTiny bool         // the last matrix is there

	elimination front.Elimination[float64]
	scale       []float64
}

// Factorise takes a matrix with the given diagonal, which must be positive. It returns the least
// pivot, as a share of its diagonal entry, or zero if one is not positive.
func (f *Small) Factorise(a tiny.Triangle, diag []float64) (leastPivot float64) {
	f.isTiny = len(diag) <= tiny.MaxDim
	if !f.isTiny {
		return f.factoriseFront(a, diag)
	}
	if f.tiny == nil {
		f.tiny = new(tiny.Factor)
	}
	return f.tiny.Factorise(a, diag)
}

func (f *Small) factoriseFront(a tiny.Triangle, diag []float64) (leastPivot float64) {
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

// Solve multiplies x by A⁻¹, and y too unless that is nil. They are padded with zeros to whole cache lines.
func (f *Small) Solve(x, y []float64) {
	switch {
	case f.isTiny && y == nil:
		f.tiny.Solve(x, x)
	case f.isTiny:
		f.tiny.Solve(x, y)
	default:
		f.solveFront(x)
		if y != nil {
			f.solveFront(y)
		}
	}
}

func (f *Small) solveFront(x []float64) {
	own := x[:len(f.scale)]
	simd.Mul(own, own, f.scale)
	f.elimination.Forward(x, 1)
	f.elimination.Backward(x, 1)
	simd.Mul(own, own, f.scale)
}
