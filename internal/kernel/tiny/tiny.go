// Package tiny factorises a dense matrix of a few dozen rows as (I+L)·D·(I+L)ᵀ.
//
// At that size, blocking and square roots cost more than the arithmetic. So this is plain Gaussian
// elimination in one call, on four rows by four columns at a time, in arrays of a fixed shape.
package tiny

// MaxDim is the largest dimension.
const MaxDim = 40

const (
	group  = 4              // the rows and the columns that are taken together
	stride = MaxDim + group // keeps the rows out of each other's cache sets
)

// A Factor serves one matrix after another.
type Factor struct {
	rows    [MaxDim][stride]float64 // the upper triangle that is still to be eliminated
	unit    [MaxDim][stride]float64 // Lᵀ, right of the diagonal
	pivots  [stride]float64         //nolint:unused // The assembly keeps a copy of the pivot's row here.
	inverse [MaxDim]float64         // D⁻¹
	n       int
}

// A Triangle gives the entries of each row that lie right of the diagonal.
type Triangle interface{ Above(i int) []float64 }

// Factorise takes a matrix with the given diagonal. It returns the least pivot, as
// a share of its diagonal entry, or a number that is not positive if one is not.
func (f *Factor) Factorise(a Triangle, diag []float64) (leastPivot float64) {
	f.n = len(diag)
	padded := (f.n + group - 1) &^ (group - 1)
	for i := range padded {
		row := f.rows[i][:padded]
		*(*[group]float64)(row[i&^(group-1):]) = [group]float64{}
		*(*[group]float64)(row[padded-group:]) = [group]float64{}
		if i < f.n {
			row[i] = diag[i]
			copy(row[i+1:], a.Above(i))
		}
	}
	eliminate(f, padded)

	largest := 1.0
	for i, d := range diag {
		ratio := d * f.inverse[i]
		if !(ratio > 0) {
			return 0
		}
		if ratio > largest {
			largest = ratio
		}
	}
	return 1 / largest
}

// Solve multiplies two vectors by A⁻¹, which costs little more than one. They may be the same.
func (f *Factor) Solve(x, y []float64) {
	x, y = x[:f.n], y[:f.n]
	for j := range x {
		u, v := x[j], y[j]
		for i := range j {
			l := f.unit[i][j]
			u -= l * x[i]
			v -= l * y[i]
		}
		x[j], y[j] = u, v
	}
	for i := len(x) - 1; i >= 0; i-- {
		row := f.unit[i][:len(x)]
		u, v := x[i]*f.inverse[i], y[i]*f.inverse[i]
		for j := len(row) - 1; j > i; j-- { // The newest result is needed last.
			u -= row[j] * x[j]
			v -= row[j] * y[j]
		}
		x[i], y[i] = u, v
	}
}

// eliminateGo is the twin of the assembly, which also spoils what lies below the diagonal and in the padding.
func eliminateGo(f *Factor) {
	for k := range f.n {
		pivots, unit := f.rows[k][:f.n], f.unit[k][:f.n]
		f.inverse[k] = 1 / pivots[k]
		for j := k + 1; j < len(unit); j++ {
			unit[j] = pivots[j] * f.inverse[k]
		}
		for i := k + 1; i < len(unit); i++ {
			row, multiple := f.rows[i][:len(unit)], pivots[i]
			for j := i; j < len(unit); j++ {
				row[j] -= multiple * unit[j]
			}
		}
	}
}
