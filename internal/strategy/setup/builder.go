// Package setup describes the one call's preconditioners, and builds them for one matrix.
//
// A [Builder] keeps whatever one step finds that a later one can use: the copy of a user's entries, the
// ordering of a sparse factor, the columns of a low rank, and multigrid's aggregates.
// It chooses nothing.
package setup

import (
	"runtime/debug"
	"slices"

	"github.com/flexquad/flexquad/internal/factor/lowrank"
	"github.com/flexquad/flexquad/internal/factor/multigrid"
	"github.com/flexquad/flexquad/internal/factor/sparsechol"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/matrix/access"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/matrix/spmv"
	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/internal/strategy/features"
)

// A Builder builds the preconditioners of one matrix.
type Builder struct {
	A        features.Operator
	Diag     []float64 // nil if A has none
	Features features.Features

	modes       [][]float64
	values      *sparsechol.Matrix // as it was read for an analysis, until a set-up takes it over
	analysis    sparsechol.Plan
	begun       *attempt // at an analysis, in the background; or nil
	analysisErr error    // why no analysis can be had, or nil
	factors     factorPair
	lowRank     *lowrank.Partial  // from a trial that has succeeded
	aggregates  *multigrid.Layout // from multigrid's last set-up, on this matrix or an earlier one
	table       *Builder          // for a function's entries, once they have been tabulated

	garbage float64 // the bytes that earlier steps have left to be collected
}

// New reads the diagonal of a, and glances at its entries. The error is why the diagonal
// rules out a solve. The Builder then describes a, but must build nothing.
func New(a features.Operator, modes [][]float64) (*Builder, error) {
	diag, err := readDiagonal(a)
	if err != nil {
		diag = nil
	}
	b := &Builder{A: a, Diag: diag, Features: features.Glance(a, diag), modes: modes}
	b.Features.HasModes = len(modes) > 0
	return b, err
}

// readDiagonal checks a's diagonal and returns it, if there is one to read.
func readDiagonal(a features.Operator) ([]float64, error) {
	if m, hasEntries := a.(entries.Matrix); hasEntries {
		return entries.Diagonal(m)
	}
	read := access.DiagonalOf(a)
	if read == nil {
		return nil, nil
	}
	diag := mem.Floats(a.Dim())
	read(diag)
	return diag, entries.CheckDiagonal(diag, func(int) bool { return true })
}

// IsFunction reports whether A has only a product.
func (b *Builder) IsFunction() bool { return b.Features.Storage == features.Function }

// Matrix returns A, which must not be a function.
func (b *Builder) Matrix() entries.Matrix { return b.A.(entries.Matrix) }

// Sparse returns A's storage if it is the library's own sparse matrix, and otherwise nil.
func (b *Builder) Sparse() *spmv.Matrix {
	if b.IsFunction() {
		return nil
	}
	return entries.Sparse(b.Matrix())
}

// HasEmptyRow reports whether a zero on the diagonal has been replaced.
func (b *Builder) HasEmptyRow() bool {
	read := access.DiagonalOf(b.Tabulated().A)
	if read == nil {
		return false
	}
	diag := mem.Floats(b.A.Dim())
	read(diag)
	return slices.Contains(diag, 0)
}

// Tabulated returns the Builder of a function's entries if they have been tabulated, and otherwise b.
func (b *Builder) Tabulated() *Builder {
	if b.table != nil {
		return b.table
	}
	return b
}

// Inherit takes what serves for the same pattern from the Builder of an earlier matrix.
// The patterns are compared in full before the analysis is used, and aggregates are safe on any.
func (b *Builder) Inherit(old *Builder) {
	f, was := &b.Features, &old.Features
	mayBeSamePattern := f.Storage == features.Sparse && was.Storage == features.Sparse && f.Entries == was.Entries
	if !mayBeSamePattern {
		return
	}
	b.analysis = old.analysis
	b.factors = old.factors
	b.aggregates = old.aggregates
	f.Surveyed = was.Surveyed
	f.Graph = was.Graph
	f.Findings = was.Findings
}

// ForgetAggregates makes multigrid's next set-up find its own.
func (b *Builder) ForgetAggregates() { b.aggregates = nil }

// Survey adds the features that cost some iterations, if there is room to find them.
func (b *Builder) Survey(budget resource.Budget) {
	defer budget.BeginStep().End()
	b.Features.Survey(budget, b.Matrix(), b.Diag)
	if b.Features.Surveyed {
		b.garbage += b.Features.SurveyBytes()
	}
}

// Tidy has what a survey or a probe has left collected, if memory is short. It is for when no set-up follows them.
func (b *Builder) Tidy(budget resource.Budget) { b.collectGarbage(budget, 0) }

// collectGarbage has what earlier steps have left collected, if memory is short with so many more bytes in use.
func (b *Builder) collectGarbage(budget resource.Budget, bytes float64) {
	const margin = 2
	if b.garbage > 0 && !budget.Fits(margin*(b.garbage+bytes)) {
		debug.FreeOSMemory() // The next step may take its memory from outside the heap.
		b.garbage = 0
	}
}
