package powers

import "github.com/flexquad/flexquad/internal/engine/space"

// A Set is the columns of one iteration. The first Members of them are the
// paper's W, and start with d = M⁻¹g for each gradient. Any others are not
// minimised over, but help to expose a matrix that is not positive definite.
type Set struct {
	Columns
	Members   int
	Gradients [][]float64

	// The rest describes a set that has been made orthogonal to the history.
	Source    *Set       // the set before that, or nil
	Moves     int        // how many of the last members are moves along the history
	Removed   []float64  // each other member's squared length along the history
	Quotients []Quotient // for each gradient
}

// A Quotient holds a gradient's gᵀd and dᵀAd, with d = M⁻¹g. Their ratio is a
// Rayleigh quotient of M⁻¹A.
type Quotient struct{ Slope, Curvature float64 }

// Gathered returns the set as it was before any deflation.
func (w *Set) Gathered() *Set {
	if w.Source != nil {
		return w.Source
	}
	return w
}

// ReadQuotients fills dst from the inner products of power 0 that [Batch.Queue]
// gave for the first cols columns of a gathered set.
func ReadQuotients(dst []Quotient, sums []float64, cols int) {
	for l := range dst {
		row := sums[l*(cols+len(dst)):]
		dst[l] = Quotient{Slope: row[cols+l], Curvature: row[l]}
	}
}

// A Batch is inner products among towers, taken in one pass and one sum.
type Batch struct {
	space *space.Space
	sums  []float64
	right [][]float64
}

// NewBatch returns a batch with room for so many results and right-hand vectors.
func NewBatch(s *space.Space, results, vectors int) Batch {
	return Batch{s, make([]float64, 0, results), make([][]float64, 0, vectors)}
}

// Queue adds a row for each vector of left, which is level p of some columns:
// its inner products in the norm Ell(p/2) with the first cols columns of w, and
// then with each gradient.
//
// A gradient's tower u₀ = g, u₁ = M⁻¹g, … is its column's, one level down.
func (b *Batch) Queue(p int, left [][]float64, w *Set, cols int) {
	u := w.Gradients
	if p > 0 {
		u = w.Gathered().T[p-1][:len(u)]
	}
	first, at := len(b.right), len(b.sums)
	b.right, b.sums = b.right[:first+cols+len(u)], b.sums[:at+len(left)*(cols+len(u))]
	right := b.right[first:]
	refer(right, w.T[p+1][:cols])
	refer(right[cols:], u)
	b.space.Dots(b.sums[at:], left, right)
}

// Run returns the queued rows, summed over the processes, and empties the batch.
func (b *Batch) Run() []float64 {
	sums := b.sums
	b.sums, b.right = b.sums[:0], b.right[:0]
	b.space.Run()
	b.space.Sum(sums)
	return sums
}
