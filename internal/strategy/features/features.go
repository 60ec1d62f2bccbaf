// Package features finds the facts about a matrix from which the one call predicts
// what each preconditioner would cost.
//
// The facts come in three steps, each dearer than the one before.
//
//   - [Glance] reads a sample of rows. It costs about one iteration, and is always made.
//   - [Features.Survey] searches a sparse matrix's graph, or looks at the neighbourhoods of a
//     few rows of a dense one. It costs up to some ten iterations, and is left out when
//     the system is plainly easy.
//   - The first part of a set-up finds that set-up's size. Package setup notes it in [Findings].
//
// Every sample is drawn from a fixed seed, so a matrix always has the same features.
// None of them changes if the matrix is multiplied by a constant.
package features

import (
	"github.com/flexquad/flexquad/internal/kernel/tier"
	"github.com/flexquad/flexquad/internal/matrix/access"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/resource"
)

// A Storage is how an operator's entries can be had.
type Storage uint8

// The kinds of storage.
const (
	Function Storage = iota // it has only a product
	Sparse
	Dense
)

// Features are what is known of a matrix.
type Features struct {
	Storage     Storage
	Foreign     bool // it is a user's type, whose entries must be read one at a time
	HasDiagonal bool
	HasModes    bool

	N         float64
	Entries   float64 // those that a product reads
	Scattered float64 // those of a sparse matrix whose rows have no regular shape, and so cost a product more

	// Slowdown is how many times longer a factorisation's arithmetic takes on this CPU than with AVX-512, beside a product.
	Slowdown float64

	Rows         Rows         // from the glance at a sparse matrix
	Correlations Correlations // from the glance at a dense matrix

	Surveyed       bool
	Graph          Graph          // from the survey of a sparse matrix
	Neighbourhoods Neighbourhoods // from the survey of a dense matrix

	Findings
}

// Findings are what the first parts of some set-ups have shown. Each is zero until then.
type Findings struct {
	Factor   FactorSize // from a sparse analysis
	MinFlops float64    // an analysis has been abandoned, because the factor would take more

	Rank float64 // of a low rank that explains a dense matrix, and is ready to use

	// NoLowRank is set once a trial has found no such rank.
	NoLowRank bool
}

// A FactorSize describes a sparse Cholesky factor in float64. See sparsechol.Size.
type FactorSize struct {
	Flops, Work, Stored, Bytes float64
	Thin                       bool
}

// Analysed reports whether a sparse analysis is at hand.
func (f *Findings) Analysed() bool { return f.Factor.Stored > 0 }

// An Operator is a product, or a matrix that has only entries.
type Operator interface{ Dim() int }

// slowdowns is Features.Slowdown for each tier. It follows the flops in a cycle, except that
// the portable kernels lose only half as much as that suggests, since their products are slow too.
var slowdowns = [...]float64{tier.Portable: 8, tier.AVX2: 2, tier.NEON: 2, tier.AVX512: 1}

// Glance returns the features that cost next to nothing. diag is a's diagonal, and is positive.
// It is nil if a has none, or has one that rules a solve out.
func Glance(a Operator, diag []float64) Features {
	f := Features{
		N:           float64(a.Dim()),
		HasDiagonal: access.DiagonalOf(a) != nil,
		Slowdown:    slowdowns[tier.Active],
	}
	m, hasEntries := a.(entries.Matrix)
	if !hasEntries {
		return f
	}

	f.readStorage(m)
	switch {
	case diag == nil:
	case f.Storage == Sparse:
		f.Rows = sampleRows(m, diag)
	default:
		f.Correlations = sampleCorrelations(m, diag)
	}
	return f
}

// readStorage notes how m is stored, and how many entries it has.
func (f *Features) readStorage(m entries.Matrix) {
	if dense := entries.Dense(m); dense != nil {
		f.Storage = Dense
		f.Entries = float64(dense.Entries())
		return
	}
	if sparse := entries.Sparse(m); sparse != nil {
		f.Storage = Sparse
		f.Entries = float64(sparse.Nonzeros())
		f.Scattered = float64(sparse.Scattered())
		return
	}

	const maxSparseShare = 1.0 / 8 // of a row that is nonzero
	f.Foreign = true
	length := meanRowLength(m)
	if length > maxSparseShare*f.N {
		f.Storage = Dense
		f.Entries = f.N * f.N
		return
	}
	f.Storage = Sparse
	f.Entries = max(length, 1) * f.N
	f.Scattered = f.Entries
}

// CanSurvey reports whether a survey is still to be made. A search of a user's sparse
// type is not offered, since it would have to read all n² entries.
func (f *Features) CanSurvey() bool {
	return !f.Surveyed && (f.Storage == Dense || (f.Storage == Sparse && !f.Foreign))
}

// Survey adds the features that cost some iterations, if there is room to find them.
func (f *Features) Survey(budget resource.Budget, a entries.Matrix, diag []float64) {
	if !f.CanSurvey() || !budget.Fits(f.SurveyBytes()) {
		return
	}
	if f.Storage == Sparse {
		f.Graph = searchGraph(entries.Sparse(a))
	} else {
		f.Neighbourhoods = sampleNeighbourhoods(a, diag)
	}
	f.Surveyed = true
}

// SurveyBytes returns about what a survey allocates.
func (f *Features) SurveyBytes() float64 {
	if f.Storage == Sparse {
		return searchBytes(f.N)
	}
	return neighbourhoodBytes(f.N)
}
