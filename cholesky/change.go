package cholesky

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/factor/densechol"
	"github.com/flexquad/flexquad/internal/factor/singular"
	"github.com/flexquad/flexquad/internal/factor/sparsechol"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/resource"
)

// Update makes f the factor of a, which has other values on the same pattern. It is [Factor.Refactor] in f's own
// memory, and from the second call on it allocates next to nothing. After many calls a sparse
// factor may take a better ordering, which changes L but no other result.
//
// An error that wraps flex.ErrInvalid leaves f as it was. After any other, f can only
// be updated again, and any other use panics until that succeeds.
func (f *Factor) Update(ctx context.Context, a Matrix) error {
	if err := checkArguments(ctx, a, f.maxBytes); err != nil {
		return ownError(err)
	}
	if err := f.checkPattern("Update", a); err != nil {
		return ownError(err)
	}
	f.failure = errInterrupted // That is what a panic in a's methods leaves.
	f.failure = ownError(f.update(ctx, a))
	return f.failure
}

var errInterrupted = errors.New("it has panicked")

// AddOuter adds weight·vvᵀ to A. The vector v has values[k] in row index[k], and zeros elsewhere. If index
// is nil, values is the whole of v. A negative weight removes a term. If it fails, f is as it was.
//
// A dense factor takes O(n²) operations. A sparse one takes those of a path up its elimination
// tree, and has room for the term whenever A's pattern joins each of v's unknowns to every other.
//
// The error wraps flex.ErrNotPositiveDefinite if a removal would leave A indefinite, or singular to working
// precision. It wraps flex.ErrInvalid if a sparse factor has no room for the term, or if a removal would cancel
// a diagonal entry to under 1e-9 of the most that it has been since it was factorised. [Factor.Update] can do both.
func (f *Factor) AddOuter(ctx context.Context, weight float64, index []int, values []float64) error {
	budget, err := f.budget(ctx)
	if err != nil {
		return err
	}
	if err := f.readTerm(weight, index, values); err != nil || len(f.term.Index) == 0 {
		return err
	}
	if err := f.checkTerm(); err != nil {
		return err
	}
	if err := f.reclaim(budget); err != nil {
		return ownError(err)
	}

	f.root.AddTerm(f.term)
	for k, i := range f.term.Index {
		f.diag[i] += f.term.Sign * f.term.Values[k] * f.term.Values[k]
		f.peak[i] = max(f.peak[i], f.diag[i])
	}
	f.norm.unit = 0
	return nil
}

// readTerm checks the arguments of AddOuter, and sets f.term to their nonzeros.
func (f *Factor) readTerm(weight float64, index []int, values []float64) error {
	switch {
	case index == nil && len(values) != f.n:
		return invalid("index is nil, so values must have length %d, but it has %d", f.n, len(values))
	case index != nil && len(index) != len(values):
		return invalid("index has length %d but values has %d", len(index), len(values))
	case !(math.Abs(weight) <= math.MaxFloat64):
		return nonFinite(weight, "the weight")
	}
	if k := simd.FirstNonFinite(values); k >= 0 {
		return nonFinite(values[k], "values[%d]", k)
	}
	if err := f.checkIndices("index", index); err != nil {
		return err
	}
	if err := f.checkDistinct(index); err != nil {
		return err
	}

	t := factor.Term{Sign: math.Copysign(1, weight), Index: f.term.Index[:0], Values: f.term.Values[:0]}
	root := math.Sqrt(math.Abs(weight))
	for k, v := range values {
		i := k
		if index != nil {
			i = index[k]
		}
		if root*v != 0 {
			t.Index = append(t.Index, i)
			t.Values = append(t.Values, root*v)
		}
	}
	f.term = t
	return nil
}

// checkIndices names the first in a list that is out of range.
func (f *Factor) checkIndices(name string, list []int) error {
	for k, i := range list {
		if i < 0 || i >= f.n {
			return invalid("%s[%d] is %d, outside a matrix of dimension %d", name, k, i, f.n)
		}
	}
	return nil
}

// checkDistinct names an index that is given twice. It sorts a copy in the storage of f.term.
func (f *Factor) checkDistinct(index []int) error {
	sorted := append(f.term.Index[:0], index...)
	f.term.Index = sorted
	slices.Sort(sorted)
	for k := 1; k < len(sorted); k++ {
		if sorted[k] == sorted[k-1] {
			return invalid("unknown %d is given twice in index", sorted[k])
		}
	}
	return nil
}

// checkTerm refuses f.term unless the factor can take it and stay right.
func (f *Factor) checkTerm() error {
	if i, j, ok := f.root.Admits(f.term); !ok {
		return invalid("the factor would need new entries, since A's pattern does not join unknowns %d and %d; "+
			"give A a stored zero there, or use New", i, j)
	}
	if f.peak == nil {
		f.peak = slices.Clone(f.diag)
	}
	if f.term.Sign > 0 {
		return f.checkAddition()
	}
	return f.checkRemoval()
}

// checkAddition refuses a term that would take the factor out of range.
func (f *Factor) checkAddition() error {
	const maxGrowth = 1e60 // of a diagonal entry since it was factorised, so that products of several stay in range
	scale := f.root.Scaling()
	for k, i := range f.term.Index {
		v := f.term.Values[k]
		switch sum := f.diag[i] + v*v; {
		case sum > math.MaxFloat64:
			return nonFinite(sum, "with this term, entry (%d,%[1]d)", i)
		case sum*scale[i]*scale[i] > maxGrowth:
			return invalid("this term would make entry (%d,%[1]d) over %.0e times as large as when it was factorised; use Update",
				i, maxGrowth)
		}
	}
	return nil
}

// checkRemoval refuses a term without which the matrix would not be definite, or the factor not right.
func (f *Factor) checkRemoval() error {
	const minShare = 1e-9 // The rounding errors of the larger entry stay in the factor.
	for k, i := range f.term.Index {
		v := f.term.Values[k]
		if math.Abs(f.diag[i]-v*v) < minShare*f.peak[i] {
			return invalid("removing this term would cancel most of the digits of entry (%d,%[1]d); use Update", i)
		}
	}

	// The determinant would be multiplied by the share that is left.
	form := f.root.Form(f.term)
	left := 1 - form
	definite := left > 0
	if definite && left < singular.SuspectPivot {
		definite = f.curvesAlong(f.term, form*left, 0)
	}
	if !definite {
		return fmt.Errorf("cholesky: %w: without this term it would be indefinite, or singular to working precision",
			fault.ErrNotPositiveDefinite)
	}
	return nil
}

// curvesAlong reports whether a changed matrix is clearly definite along x = A⁻¹v, where v is
// that of a term. It is given the curvature there, and what any new unknown adds to Σ aᵢᵢxᵢ².
func (f *Factor) curvesAlong(t factor.Term, curvature, square float64) bool {
	const roundings = 16 // that the factor's errors can make of zero
	x := mem.Floats(f.n)
	for k, i := range t.Index {
		x[i] = t.Values[k]
	}
	f.root.Apply(x, x)
	diag := f.diag
	if f.peak != nil {
		diag = f.peak
	}
	for i, d := range diag {
		square += x[i] * d * x[i]
	}
	return curvature > roundings*singular.WorkingPrecision*square
}

// reclaim gives f a sparse factor of its own, if an inverse still solves with the present one.
func (f *Factor) reclaim(budget resource.Budget) error {
	if !f.lent.Load() {
		return nil
	}
	clone, err := f.root.(*sparsechol.Root).Clone(budget)
	if err != nil {
		return err
	}
	f.root = clone
	f.lent.Store(false)
	return nil
}

// Append gives a dense A one more row and column. column has n+1 numbers, of which the diagonal entry is the last.
// It takes O(n²) operations, and seldom moves the factor. If it fails, f is as it was.
//
// The error wraps flex.ErrNotPositiveDefinite if the larger matrix would be indefinite, or singular to working precision.
func (f *Factor) Append(ctx context.Context, column []float64) error {
	budget, err := f.budget(ctx)
	if err != nil {
		return err
	}
	dense, isDense := f.root.(*densechol.Root)
	switch {
	case !isDense:
		return invalid("Append needs a dense factor, and this one is sparse")
	case len(column) != f.n+1:
		return invalid("the column has length %d, want n+1 = %d", len(column), f.n+1)
	}
	if i := simd.FirstNonFinite(column); i >= 0 {
		return nonFinite(column[i], "column[%d]", i)
	}
	pivot, err := f.border(dense, column)
	if err != nil {
		return err
	}
	if err := dense.Append(budget.Less(ownVectors*8*float64(len(column))), column[f.n], pivot); err != nil {
		return ownError(err)
	}

	f.diag = append(f.diag, column[f.n])
	if f.peak != nil {
		f.peak = append(f.peak, column[f.n])
	}
	f.norm.appendColumn(column)
	f.n++
	return nil
}

// border has a dense factor work out its next column, and returns the pivot if that is clearly positive.
func (f *Factor) border(dense *densechol.Root, column []float64) (pivot float64, err error) {
	diagonal := column[f.n]
	if diagonal <= 0 {
		return 0, fmt.Errorf("cholesky: %w: the new diagonal entry is %v", fault.ErrNotPositiveDefinite, diagonal)
	}
	if 1/diagonal > math.MaxFloat64 {
		return 0, nonFinite(1/diagonal, "the reciprocal of the new diagonal entry")
	}
	pivot = dense.Border(column)
	definite := pivot > pivoting(f.n+1).Floor
	if definite && pivot < singular.SuspectPivot {
		others := factor.Term{Index: make([]int, f.n), Values: column}
		for i := range others.Index {
			others.Index[i] = i
		}
		definite = f.curvesAlong(others, pivot*diagonal, diagonal)
	}
	if !definite {
		return 0, fmt.Errorf("cholesky: %w: with this column it would be indefinite, or singular to working precision",
			fault.ErrNotPositiveDefinite)
	}
	return pivot, nil
}
