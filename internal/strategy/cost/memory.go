package cost

import (
	"github.com/flexquad/flexquad/internal/factor/lowrank"
	"github.com/flexquad/flexquad/internal/factor/sparsechol"
	"github.com/flexquad/flexquad/internal/strategy/features"
)

// Bytes returns about what c's set-up allocates. These are counts of its arrays, and are not fitted.
// For a sparse factor that has not been analysed, they are those of the analysis.
func Bytes(f *features.Features, c Candidate) float64 {
	switch c {
	case None, Jacobi:
		return 0
	case Incomplete:
		const perEntry, perRow = 12, 56
		return perEntry*f.Entries + perRow*f.N
	case LightMultigrid, Multigrid:
		const perEntry, perRow = 30, 120
		return perEntry*f.Entries + perRow*f.N
	case LowRank:
		return lowRankBytes(f)
	case InverseCholesky:
		const perRow = 1100
		return perRow * f.N
	}
	switch f.Storage {
	case features.Sparse:
		return sparseFactorBytes(f, c)
	case features.Function: // Its entries are tabulated first.
		return 2 * denseFactorBytes(f, c)
	}
	return denseFactorBytes(f, c)
}

// lowRankBytes allows for two copies of the columns. A trial takes what room there is, so it needs little.
func lowRankBytes(f *features.Features) float64 {
	const perEntry = 2 * 8
	rank := max(f.Rank, 2*lowrank.MinStep)
	if f.NoLowRank {
		rank = float64(lowrank.MaxRank(int(f.N)))
	}
	return perEntry * rank * f.N
}

func sparseFactorBytes(f *features.Features, c Candidate) float64 {
	const singleShare = 0.55 // The numbers take half the room, and the indices no less.
	switch {
	case !f.Analysed():
		return sparsechol.AnalysisBytes(int(f.N), int64(f.Entries))
	case c == Single:
		return singleShare * f.Factor.Bytes
	}
	return f.Factor.Bytes
}

func denseFactorBytes(f *features.Features, c Candidate) float64 {
	const padding = 48 // that each row may have
	triangle := f.N * (f.N + padding) / 2
	if c == Double {
		return 8 * triangle
	}
	return 4 * triangle
}
