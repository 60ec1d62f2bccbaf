package setup

import (
	"github.com/flexquad/flexquad/internal/factor/lowrank"
	"github.com/flexquad/flexquad/internal/factor/sparsechol"
	"github.com/flexquad/flexquad/internal/strategy/features"
)

// linearBytes returns the count of a set-up that takes so many bytes for each entry, and for each row.
func linearBytes(perEntry, perRow float64) func(*features.Features) float64 {
	return func(f *features.Features) float64 { return perEntry*f.Entries + perRow*f.N }
}

var multigridBytes = linearBytes(30, 120)

// lowRankBytes allows for two copies of the columns. A trial takes what room there is, so it needs little.
func lowRankBytes(f *features.Features) float64 {
	const perEntry = 2 * 8
	rank := max(f.Rank, 2*lowrank.MinStep)
	if f.NoLowRank {
		rank = float64(lowrank.MaxRank(int(f.N)))
	}
	return perEntry * rank * f.N
}

// doubleBytes is that of the analysis, for a sparse factor that has not had one.
func doubleBytes(f *features.Features) float64 {
	const padding = 48 // that each row of a dense factor may have
	triangle := 8 * f.N * (f.N + padding) / 2
	switch {
	case isDense(f):
		return triangle
	case !hasEntries(f): // They are tabulated first.
		return 2 * triangle
	case f.Analysed():
		return f.Factor.Bytes
	}
	return sparsechol.AnalysisBytes(int(f.N), int64(f.Entries))
}

func singleBytes(f *features.Features) float64 {
	const sparseShare = 0.55 // The numbers take half the room, and the indices no less.
	switch {
	case !isSparse(f):
		return doubleBytes(f) / 2
	case f.Analysed():
		return sparseShare * doubleBytes(f)
	}
	return doubleBytes(f)
}
