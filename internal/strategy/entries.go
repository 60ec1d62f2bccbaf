package strategy

import (
	"math"

	"github.com/flexquad/flexquad/internal/driver"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/matrix/residual"
	"github.com/flexquad/flexquad/internal/strategy/cost"
	"github.com/flexquad/flexquad/internal/strategy/setup"
)

// A matrixEntries is the driver.Entries of a Solver. Those of a function can be read once it has been tabulated.
type matrixEntries struct {
	builder  *setup.Builder
	refines  bool          // Options.Refine is set, so that the entries must be read whatever the time
	accurate residual.Func // nil until it is needed
}

// Diagonal implements driver.Entries.
func (m *matrixEntries) Diagonal() (diag []float64, known bool) {
	diag = m.builder.Tabulated().Diag
	return diag, diag != nil
}

// Dominance implements driver.Entries. It reads the whole matrix only where the sample of its rows gives hope.
func (m *matrixEntries) Dominance() driver.Dominance {
	const maxDominantStrength = 1 // A row's scaled entries off the diagonal add up to less in the mean, if they do in every row.
	sparse, sample := m.builder.Sparse(), &m.builder.Features.Rows
	switch {
	case sparse == nil:
	case sample.Positive == 0: // An empty row would spoil this count, but it has a null vector, and then the answer is not used.
		return driver.Dominance{NonPositive: sparse.PositiveEntries() <= int64(sparse.Rows())}
	case sample.Strength < maxDominantStrength:
		return driver.Dominance{Margin: sparse.Margin(m.builder.Diag)}
	}
	return driver.Dominance{}
}

// Readable implements driver.Entries.
func (m *matrixEntries) Readable() bool {
	const maxReadingTime = 10 * trifling
	source := m.builder.Tabulated()
	return !source.IsFunction() && (m.refines || cost.Reading(&source.Features) < maxReadingTime)
}

// Residual implements driver.Entries.
func (m *matrixEntries) Residual(r, b, x []float64) {
	if m.accurate == nil {
		m.accurate = residual.Of(m.entries())
	}
	m.accurate(r, b, x)
}

func (m *matrixEntries) entries() entries.Matrix { return m.builder.Tabulated().Matrix() }

// Explains implements driver.Entries.
func (m *matrixEntries) Explains(x []float64, norm float64) bool {
	if isOwnType := !m.builder.IsFunction() && !m.builder.Features.Foreign; isOwnType {
		return true
	}
	maxRounding := 0x1p-48 * math.Sqrt(float64(len(x)))
	return norm <= maxRounding*simd.Norm(residual.Floor(m.entries(), x))
}
