package simplicial

import (
	"slices"

	"github.com/flexquad/flexquad/internal/factor/supernodal"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/resource"
)

// An Inverse is the entries of M⁻¹ wherever the factor has one.
type Inverse struct {
	*supernodal.Layout
	scale []float64
	z     []float64 // the upper triangle of (UᵀU)⁻¹, in the places of U's entries
}

// InverseBytes returns the size of an Inverse.
func (s *Shape) InverseBytes() float64 { return 8 * float64(s.Strips+len(s.Order)) }

// Invert returns the inverse of a thin factor on its pattern, from the last row up (Takahashi, Fagan and Chin, 1973).
// Row j needs only those of its own columns, which make a clique of the factor. The error is the budget's.
func Invert(budget resource.Budget, f *supernodal.Factor[float64]) (*Inverse, error) {
	v := &Inverse{Layout: f.Layout, scale: slices.Clone(f.Scale), z: mem.Floats(f.Strips)}
	for j, b := range slices.Backward(f.Blocks) {
		if err := budget.Poll(j); err != nil {
			return nil, err
		}
		columns, own := v.row(int32(j))
		u := f.StripData[b.Data:][:len(own)]
		v.solveRow(own[1:], columns, u[1:])
		own[0] = u[0] * u[0]
		for k := range columns {
			own[0] -= u[1+k] * own[1+k]
		}
	}
	return v, nil
}

// row returns the columns of row j right of the diagonal, and its entries from the diagonal on.
func (v *Inverse) row(j int32) (columns []int32, z []float64) {
	b := &v.Blocks[j]
	return v.ColumnsOf(b), v.z[b.Data:][:1+b.End-b.Start]
}

// solveRow subtracts Z·l from dst, where Z is the inverse over some columns.
func (v *Inverse) solveRow(dst []float64, columns []int32, l []float64) {
	for a, i := range columns {
		others, z := v.row(i)
		dst[a] -= l[a] * z[0]
		at := 0
		for b := a + 1; b < len(columns); b++ {
			for others[at] != columns[b] {
				at++
			}
			dst[a] -= l[b] * z[1+at]
			dst[b] -= l[a] * z[1+at]
		}
	}
}

// Entry returns entry (i,j) of M⁻¹, if it is stored.
func (v *Inverse) Entry(i, j int) (value float64, stored bool) {
	columns, z := v.row(min(v.Place[i], v.Place[j]))
	at := -1
	if i != j {
		at, stored = slices.BinarySearch(columns, max(v.Place[i], v.Place[j]))
		if !stored {
			return 0, false
		}
	}
	return z[1+at] * (v.scale[i] * v.scale[j]), true
}
