// Package diagonal holds A's diagonal, where the operator reveals it, and judges
// a residual row by row. A huge diagonal entry, as in a boundary condition by
// penalty, swamps ‖b‖ and with it the usual test; dividing each row by its own
// diagonal entry undoes that.
package diagonal

import (
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/engine/estimate"
	"github.com/flexquad/flexquad/internal/engine/space"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/matrix/access"
)

// A Diagonal is this process's part of the diagonal.
type Diagonal struct {
	space        *space.Space
	entries      []float64
	widelySpread bool
}

// Load reads the diagonal.
func (d *Diagonal) Load(s *space.Space, n int, read access.DiagonalReader) {
	d.space = s
	if len(d.entries) != n {
		d.entries = mem.Floats(n)
	}
	read(d.entries)
}

// Use takes a diagonal that the caller keeps.
func (d *Diagonal) Use(s *space.Space, entries []float64) {
	d.space = s
	d.entries = entries
	d.widelySpread = d.Spread() > estimate.MildSpread
}

// WidelySpread reports whether the entries that Use took differ so much that errors need an [estimate.Reach].
func (d *Diagonal) WidelySpread() bool { return d.widelySpread }

// Scaled is [estimate.Scaled] across the processes.
func (d *Diagonal) Scaled(g, x []float64) (residual, size float64) {
	residual, size = d.space.Largest(estimate.Scaled, d.entries, g, x)
	_, residual = d.space.Max(residual)
	_, size = d.space.Max(size)
	return residual, size
}

// Reach is [estimate.ReachOf] across the processes, or zero if the spread is mild.
func (d *Diagonal) Reach(w, y []float64) (r estimate.Reach) {
	if d.widelySpread {
		r = estimate.ReachOf(d.entries, w, y)
		_, r.Response = d.space.Max(r.Response)
		_, r.Source = d.space.Max(r.Source)
	}
	return r
}

// Entries returns the diagonal.
func (d *Diagonal) Entries() []float64 { return d.entries }

// Spread returns about the ratio of the largest entry to the least positive one.
func (d *Diagonal) Spread() float64 {
	largest, inverse := d.space.Largest(extremes, d.entries, d.entries, d.entries)
	largest, _ = d.space.Max(largest)
	inverse, _ = d.space.Max(inverse)
	return largest * inverse
}

func extremes(diag, _, _ []float64) (largest, inverseOfLeast float64) {
	least := math.MaxFloat64
	for _, v := range diag {
		if v > largest {
			largest = v
		}
		if v > 0 && v < least {
			least = v
		}
	}
	return largest, 1 / least
}

// Negative reports whether every entry is negative.
func (d *Diagonal) Negative() bool {
	return !d.space.Any(slices.ContainsFunc(d.entries, func(v float64) bool { return !(v < 0) }))
}

// Apply makes the diagonal a preconditioner. It leaves alone a row whose entry
// is not positive.
func (d *Diagonal) Apply(dst, r []float64) {
	for i, v := range d.entries {
		dst[i] = r[i]
		if v > 0 {
			dst[i] /= v
		}
	}
}

// Worst returns the largest |gᵢ|/aᵢᵢ over the rows with aᵢᵢ > 0, and max|x|. Across
// processes the first may be a few percent too high, and the second too low.
func (d *Diagonal) Worst(g, x []float64) (miss, size float64) {
	miss, size = d.space.Largest(worstMiss, d.entries, g, x)
	_, miss = d.space.Max(miss)
	size, _ = d.space.Max(size)
	return miss, size
}

func worstMiss(diag, g, x []float64) (miss, size float64) {
	_, miss, size = WorstRow(diag, g, x)
	return miss, size
}

// ScaledNorm returns ‖D^(−1/2)·g‖, for a positive diagonal D.
func (d *Diagonal) ScaledNorm(g []float64) float64 {
	return math.Sqrt(d.space.TotalOf(inverseForm, d.entries, g, g))
}

func inverseForm(diag, g, _ []float64) (sum, _ float64) {
	for i, a := range diag {
		sum += g[i] / a * g[i]
	}
	return sum, 0
}

// Form returns yᵀDy.
func (d *Diagonal) Form(y []float64) float64 { return d.space.TotalOf(form, d.entries, y, y) }

func form(diag, y, _ []float64) (sum, _ float64) {
	for i, a := range diag {
		sum += y[i] * a * y[i]
	}
	return sum, 0
}

// WorstRow returns the row with the largest |gᵢ|/aᵢᵢ, that value, and max|x|.
func WorstRow(diag, g, x []float64) (row int, miss, size float64) {
	g, x = g[:len(diag)], x[:len(diag)]
	for i, a := range diag {
		if v := math.Abs(g[i]); v > miss*a && a > 0 {
			row, miss = i, v/a
		}
		if v := math.Abs(x[i]); v > size {
			size = v
		}
	}
	return row, miss, size
}
