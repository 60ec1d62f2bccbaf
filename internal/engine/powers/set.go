package powers

import "github.com/flexquad/flexquad/internal/engine/space"

// A Set is the columns of one iteration, in this order:
//
//   - d = M⁻¹g for each gradient g;
//   - the method's other directions;
//   - in a deflated set, the move along the history for each gradient;
//   - columns that the step does not use, but that help to expose a matrix that
//     is not positive definite.
//
// All but the last kind are searched over, and make up the paper's W.
type Set struct {
	Columns
	Searched  int // the number of columns in W
	Gradients [][]float64

	// The rest describes a deflated set, which has been made orthogonal to the history.
	Source    *Set       // the set before deflation, or nil if this one is not deflated
	Moves     int        // how many of the last columns of W are moves along the history
	Removed   []float64  // the squared length that each column before those has lost
	Quotients []Quotient // for each gradient, from before deflation
}

// A Quotient holds a gradient's slope gᵀd and curvature dᵀAd, with d = M⁻¹g. The
// curvature over the slope is a Rayleigh quotient of M⁻¹A.
type Quotient struct{ Slope, Curvature float64 }

// Deflated reports whether the set has been made orthogonal to the history.
func (w *Set) Deflated() bool { return w.Source != nil }

// Gathered returns the set as it was before any deflation.
func (w *Set) Gathered() *Set {
	if w.Deflated() {
		return w.Source
	}
	return w
}

// ReadQuotients fills dst from the inner products of power 0 that [Batch.Queue]
// gave for the first cols columns of a gathered set.
func ReadQuotients(dst []Quotient, sums []float64, cols int) {
	rowLength := cols + len(dst)
	for j := range dst {
		row := sums[j*rowLength:]
		dst[j] = Quotient{Slope: row[cols+j], Curvature: row[j]}
	}
}

// A Batch is inner products among directions, taken in one pass and one sum.
type Batch struct {
	space *space.Space
	sums  []float64   // the queued rows, end to end
	right [][]float64 // the second factors of the queued inner products
}

// NewBatch returns a batch with room for so many results and second factors.
func NewBatch(s *space.Space, results, vectors int) Batch {
	return Batch{
		space: s,
		sums:  make([]float64, 0, results),
		right: make([][]float64, 0, vectors),
	}
}

// Queue adds a row for each vector of left, which is level p of some columns. The
// row holds that column's inner products in the norm ℓ = p/2 with the first cols
// columns of w, and then its entry of h for each gradient.
func (b *Batch) Queue(p int, left [][]float64, w *Set, cols int) {
	// A gradient's powers u₀ = g, u₁ = M⁻¹g, … are those of its column, one level down.
	gradients := w.Gradients
	if p > 0 {
		gradients = w.Gathered().T[p-1][:len(gradients)]
	}
	rowLength := cols + len(gradients)

	firstVector := len(b.right)
	b.right = b.right[:firstVector+rowLength]
	right := b.right[firstVector:]
	copyHeaders(right, w.T[p+1][:cols])
	copyHeaders(right[cols:], gradients)

	firstSum := len(b.sums)
	b.sums = b.sums[:firstSum+len(left)*rowLength]
	b.space.Dots(b.sums[firstSum:], left, right)
}

// Run returns the queued rows, summed over the processes, and empties the batch.
func (b *Batch) Run() []float64 {
	sums := b.sums
	b.sums = b.sums[:0]
	b.right = b.right[:0]
	b.space.Run()
	b.space.Sum(sums)
	return sums
}
