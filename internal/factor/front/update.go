package front

import (
	"math"

	"github.com/flexquad/flexquad/internal/kernel/tile"
)

// A Recurrence takes the rows of a factor in turn through the change UᵀU ← UᵀU + weight·wwᵀ. It is method C1 of
// Gill, Golub, Murray and Saunders (Math. Comp. 28, 1974). Each row takes its part out of w. A term that
// is added mixes w into the row before that, and one that is removed after, as each is then stable.
type Recurrence struct {
	t float64 // 1/weight, plus the squares of the elements of U⁻ᵀw so far
}

// NewRecurrence starts one for a weight of 1 or −1.
func NewRecurrence(weight float64) Recurrence { return Recurrence{t: weight} }

// Next takes a row whose diagonal entry has the reciprocal d, and w's element there. It returns the new
// reciprocal, and sets the rotation for the rest of w and the rest of the row divided by that entry.
func (r *Recurrence) Next(rotation *tile.Rotation, d, w float64) (newD float64) {
	before := r.t
	y := w * d
	r.t += y * y
	weight := 1 / r.t
	shrinkage := before * weight
	rotation.P, rotation.B = w, y*d*weight
	if before < 0 {
		rotation.Q, rotation.A = w, 1
	} else {
		rotation.Q, rotation.A = 0, shrinkage
	}
	return d * math.Sqrt(shrinkage)
}

// An Updater changes factorised fronts by a term of rank one.
type Updater struct {
	u         *Front[float64]
	w         []float64
	rotations []tile.Rotation // for each pivot
	lo, hi    int             // the block of rows in hand
}

// Run takes the rows of u through a recurrence. w has an element for each column, and is
// zero before row first. Afterwards the elements for the front's rest are what is left for later rows.
func (up *Updater) Run(u *Front[float64], w []float64, first int, r *Recurrence) {
	const workPerEntry = 4 // beside a multiply-add in a tile
	width := tile.Width[float64]()
	up.u, up.w = u, w
	if cap(up.rotations) < u.Pivots {
		up.rotations = make([]tile.Rotation, 2*u.Pivots)
	}
	for up.lo = first / width * width; up.lo < u.Pivots; up.lo = up.hi {
		up.hi = min(up.lo+SweepBlock, u.Pivots)
		panel := up.lo / width
		for ; panel*width < up.hi; panel++ {
			up.diagonalPanel(panel, r)
		}
		later := u.Panels() - panel
		Runner(true, workPerEntry*int64(up.hi-up.lo)*int64(later*width))(up, later)
	}
	up.u, up.w = nil, nil
}

// Piece rotates the block in hand in one of the panels right of its diagonal.
func (up *Updater) Piece(k int) {
	width := tile.Width[float64]()
	panel := (up.hi+width-1)/width + k
	up.rotate(panel*width, panel*width+up.u.Stride(panel), up.lo, up.hi)
}

// rotate takes the rows lo up to hi in the columns first up to end, which are whole cache lines of one panel.
func (up *Updater) rotate(first, end, lo, hi int) {
	if lo < hi && first < end {
		data, stride := up.u.At(lo, first)
		tile.Rotate(up.w[first:end], data, stride, up.rotations[lo:hi])
	}
}

// diagonalPanel takes the block in hand in a panel that holds some of its diagonal.
func (up *Updater) diagonalPanel(panel int, r *Recurrence) {
	line := tile.Line[float64]()
	first := panel * tile.Width[float64]()
	end := first + up.u.Stride(panel)
	up.rotate(first, end, up.lo, first)
	for top := first; top < min(end, up.hi); top += line {
		bottom := min(top+line, up.hi)
		up.diagonalLine(top, bottom, r)
		up.rotate(top+line, end, top, bottom)
	}
}

// diagonalLine finds the rotations of the rows top up to bottom, and applies them within their cache line on the diagonal.
func (up *Updater) diagonalLine(top, bottom int, r *Recurrence) {
	data, stride := up.u.At(top, top)
	w := up.w[top:bottom]
	for i := range w {
		row := data[i*stride:][:len(w)]
		d := row[i]
		rotation := &up.rotations[top+i]
		row[i] = r.Next(rotation, d, w[i])

		// A front's rows are not divided by their diagonal entries.
		pivot := 1 / row[i]
		rotation.P *= d
		rotation.Q *= d
		rotation.A *= d * pivot
		rotation.B *= pivot
		for j := i + 1; j < len(w); j++ {
			row[j], w[j] = rotation.Apply(row[j], w[j])
		}
	}
}

// AddProduct adds U·x to y, which has an element for each pivot. x has one for each column.
func (f *Front[T]) AddProduct(y, x []T) {
	for panel := range f.Panels() {
		data, stride := f.Panel(panel)
		first := panel * tile.Width[T]()
		for i := range f.Height(panel) {
			row := data[i*stride:][:stride]
			right := max(i+1-first, 0)
			if right > 0 {
				y[i] += x[i] / row[right-1]
			}
			for j := right; j < stride; j++ {
				y[i] += row[j] * x[first+j]
			}
		}
	}
}
