package setup

import (
	"fmt"

	"github.com/flexquad/flexquad/internal/base/units"
	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/internal/strategy/features"
)

// A Candidate is a way to precondition. The table below is the one place that describes each.
type Candidate uint8

// The candidates. Those for one kind of storage go from the weakest to the strongest.
const (
	None Candidate = iota
	Jacobi
	Incomplete
	LightMultigrid // with a quicker set-up, and more iterations
	Multigrid
	LowRank
	InverseCholesky
	Single // a complete Cholesky factor in float32
	Double // and one in float64

	// Shifted is Single with a shift. It is the last resort for a dense matrix
	// on which Single has broken down, if Double does not fit.
	Shifted

	Candidates // their number
)

// A Family is some candidates that fail for the same reasons.
type Family uint8

// The families.
const (
	Alone      Family = iota
	NoSetup           // they take no more than the diagonal
	Multigrids        // they share their aggregates
	Factors           // they are complete, and on a sparse matrix they share an analysis
)

// A Description is all that is known of a candidate before it has been timed.
type Description struct {
	Name       string // that package precond gives it
	Identifier string // of its constant, for generated code
	Family     Family

	// Sampled is set if it has a log-determinant, and can draw samples.
	Sampled bool

	// Risk multiplies its expected iterations. If it disappoints, its set-up is lost, whereas Jacobi's
	// iterations are kept. SparseRisk takes its place on a sparse matrix, unless that is zero.
	Risk, SparseRisk float64

	Applies func(*features.Features) bool    // whether it can be built for a matrix
	Bytes   func(*features.Features) float64 // about what its set-up allocates, by a count of its arrays
	Merit   func(*features.Features) string  // the fact that speaks for it, or "" for the kind of matrix

	build func(*Builder, resource.Budget, *Built) (factor.Factor, error)
}

var descriptions = [Candidates]Description{
	None: {
		Name: "none", Identifier: "None", Family: NoSetup, Risk: 1,
		Applies: func(f *features.Features) bool { return !f.HasDiagonal },
		Bytes:   linearBytes(0, 0),
		Merit:   because(""),
		build:   func(*Builder, resource.Budget, *Built) (factor.Factor, error) { return nil, nil },
	},
	Jacobi: {
		Name: "jacobi", Identifier: "Jacobi", Family: NoSetup, Sampled: true, Risk: 1,
		Applies: func(f *features.Features) bool { return f.HasDiagonal },
		Bytes:   linearBytes(0, 0),
		Merit:   because(""),
		build:   (*Builder).jacobi,
	},
	Incomplete: {
		// It never gains much on Jacobi, so a solve that is long enough to need it often goes on to a stronger one.
		Name: "ic", Identifier: "Incomplete", Sampled: true, Risk: 2.25,
		Applies: isSparse,
		Bytes:   linearBytes(12, 56),
		Merit:   because(""),
		build:   (*Builder).incomplete,
	},
	LightMultigrid: {
		// Multigrid seldom disappoints where it looks best.
		Name: "amg", Identifier: "LightMultigrid", Family: Multigrids, Risk: 1.25,
		Applies: func(f *features.Features) bool { return isSparse(f) && !f.HasModes },
		Bytes:   multigridBytes,
		Merit:   multigridMerit,
		build:   (*Builder).multigrid,
	},
	Multigrid: {
		Name: "amg", Identifier: "Multigrid", Family: Multigrids, Risk: 1.25,
		Applies: isSparse,
		Bytes:   multigridBytes,
		Merit:   multigridMerit,
		build:   (*Builder).multigrid,
	},
	LowRank: {
		Name: "pivchol", Identifier: "LowRank", Sampled: true, Risk: 1.5,
		Applies: isDense,
		Bytes:   lowRankBytes,
		Merit:   lowRankMerit,
		build:   (*Builder).finishLowRank,
	},
	InverseCholesky: {
		Name: "invchol", Identifier: "InverseCholesky", Sampled: true, Risk: 1.5,
		Applies: isDense,
		Bytes:   linearBytes(0, 1100),
		Merit:   because("a few neighbours explain most of each row"),
		build:   (*Builder).inverseCholesky,
	},
	Single: {
		// On a stiff sparse system it stalls, so that the float64 factor must follow.
		Name: "cholesky32", Identifier: "Single", Family: Factors, Risk: 1.5, SparseRisk: 3,
		Applies: func(f *features.Features) bool { return hasEntries(f) && !f.Factor.Thin },
		Bytes:   singleBytes,
		Merit:   factorMerit,
		build:   (*Builder).singleFactor,
	},
	Double: {
		Name: "cholesky", Identifier: "Double", Family: Factors, Risk: 1,
		Applies: hasEntries,
		Bytes:   doubleBytes,
		Merit:   factorMerit,
		build:   (*Builder).doubleFactor,
	},
	Shifted: {
		Name: "cholesky32", Identifier: "Shifted", Family: Factors, Risk: 1.5,
		Applies: isDense,
		Bytes:   singleBytes,
		Merit:   because(lastResort),
		build:   (*Builder).singleFactor,
	},
}

func isSparse(f *features.Features) bool   { return f.Storage == features.Sparse }
func isDense(f *features.Features) bool    { return f.Storage == features.Dense }
func hasEntries(f *features.Features) bool { return f.Storage != features.Function }

const lastResort = "nothing better fits in the memory"

// because returns the Merit that is the same for every matrix.
func because(merit string) func(*features.Features) string {
	return func(*features.Features) string { return merit }
}

func multigridMerit(f *features.Features) string {
	switch {
	case f.HasModes:
		return "multigrid suits a structure whose modes are given"
	case f.Surveyed:
		return fmt.Sprintf("multigrid suits a matrix whose unknowns are up to about %s neighbours apart", units.Roughly(f.Graph.Depth))
	}
	return ""
}

func lowRankMerit(f *features.Features) string {
	if f.NoLowRank {
		return lastResort
	}
	return "a low rank explains the matrix"
}

func factorMerit(f *features.Features) string {
	if isDense(f) {
		return fmt.Sprintf("with %.0f unknowns a factor costs less than iterating", f.N)
	}
	return fmt.Sprintf("a factor was cheaper with about %s entries for each unknown", units.Roughly(f.Factor.Stored/f.N))
}

// Description returns c's row of the table.
func (c Candidate) Description() *Description { return &descriptions[c] }

// String returns the name that package precond gives c.
func (c Candidate) String() string { return descriptions[c].Name }

// NeedsSetup reports whether c takes more than the diagonal to build.
func (c Candidate) NeedsSetup() bool { return descriptions[c].Family != NoSetup }

// IsMultigrid reports whether c is either kind of multigrid.
func (c Candidate) IsMultigrid() bool { return descriptions[c].Family == Multigrids }

// IsFactor reports whether c is a complete factor.
func (c Candidate) IsFactor() bool { return descriptions[c].Family == Factors }

// Applies reports whether c can be built for a matrix.
func (c Candidate) Applies(f *features.Features) bool { return descriptions[c].Applies(f) }

// SetupBytes returns about what c's set-up allocates.
func (c Candidate) SetupBytes(f *features.Features) float64 { return descriptions[c].Bytes(f) }
