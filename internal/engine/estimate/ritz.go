package estimate

import "math"

// A Ritz follows the least Ritz value of CG from its coefficients, for a few operations in each
// iteration. The method is Meurant and Tichý's (2019), and is usually within a few percent.
//
// The inverse of CG's Lanczos matrix is W·Wᵀ, where W is triangular and gains a column in each step.
// The Ritz keeps a combination u of those columns that is nearly as long as any, and improves it
// by a 2×2 eigenproblem with the new column. Then 1/‖u‖² is the estimate.
type Ritz struct {
	slope, length float64 // the last step's gᵀM⁻¹g, and its coefficient of M⁻¹g
	column        float64 // the squared length of the last column
	longest       float64 // ‖u‖²
	overlap       float64 // the inner product of u and the last column
}

// Add takes in a step, which is conjugate to the last one or begins a new run. It returns
// the least Ritz value of that run, or +Inf if the step's numbers are not CG's.
func (r *Ritz) Add(slope, length float64, conjugate bool) float64 {
	if !(slope > 0 && length > 0) {
		*r = Ritz{}
		return math.Inf(1)
	}
	if !conjugate || r.slope == 0 {
		*r = Ritz{slope: slope, length: length, column: length, longest: length, overlap: length}
		return 1 / length
	}

	// The new column is link times the last one, with one more element.
	link := math.Sqrt(slope / r.slope * (length / r.length))
	column := link*link*r.column + length
	overlap := link * r.overlap

	gap := r.longest - column
	spread := math.Hypot(gap, 2*overlap)
	newShare := (1 - gap/spread) / 2 // the squared weight of the new column in the new u
	*r = Ritz{
		slope:   slope,
		length:  length,
		column:  column,
		longest: r.longest + spread*newShare,
		overlap: math.Sqrt(1-newShare)*overlap + math.Sqrt(newShare)*column,
	}
	return 1 / r.longest
}
