package cost

import "github.com/flexquad/flexquad/internal/strategy/features"

// A Candidate is a way to precondition.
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

var names = [Candidates]string{
	None:            "none",
	Jacobi:          "jacobi",
	Incomplete:      "ic",
	LightMultigrid:  "amg",
	Multigrid:       "amg",
	LowRank:         "pivchol",
	InverseCholesky: "invchol",
	Single:          "cholesky32",
	Double:          "cholesky",
	Shifted:         "cholesky32",
}

// String returns the name that package precond gives c.
func (c Candidate) String() string { return names[c] }

// NeedsSetup reports whether c takes more than the diagonal to build.
func (c Candidate) NeedsSetup() bool { return c > Jacobi }

// IsMultigrid reports whether c is either kind of multigrid.
func (c Candidate) IsMultigrid() bool { return c == LightMultigrid || c == Multigrid }

// IsFactor reports whether c is a complete factor.
func (c Candidate) IsFactor() bool { return c >= Single }

// Applies reports whether c can be built for a matrix.
func (c Candidate) Applies(f *features.Features) bool {
	switch c {
	case None:
		return !f.HasDiagonal
	case Jacobi:
		return f.HasDiagonal
	case Incomplete, Multigrid:
		return f.Storage == features.Sparse
	case LightMultigrid:
		return f.Storage == features.Sparse && !f.HasModes
	case LowRank, InverseCholesky, Shifted:
		return f.Storage == features.Dense
	case Single:
		return f.Storage != features.Function && !f.Factor.Thin
	}
	return f.Storage != features.Function
}

// A Set is some candidates.
type Set uint16

// All is the set of every candidate.
const All Set = 1<<Candidates - 1

// With returns the set with c in it.
func (s Set) With(c Candidate) Set { return s | 1<<c }

// Without returns the set with c taken out.
func (s Set) Without(c Candidate) Set { return s &^ (1 << c) }

// Has reports whether c is in the set.
func (s Set) Has(c Candidate) bool { return s&(1<<c) != 0 }

// WeakerThan returns the candidates that come before c.
func WeakerThan(c Candidate) Set { return 1<<c - 1 }
