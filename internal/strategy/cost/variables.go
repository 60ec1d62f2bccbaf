package cost

import (
	"math"

	"github.com/flexquad/flexquad/internal/strategy/features"
)

// An Input is what a formula is evaluated on: the features, and
// some sizes that are predicted for as long as they are not known.
type Input struct {
	*features.Features
	Factor           features.FactorSize
	Rank             float64
	JacobiIterations float64

	// Surprise is the logarithm of Jacobi's iterations over those that were predicted. It is zero until some are seen.
	Surprise float64
}

// A Variable is a count or a trait.
type Variable struct {
	Name string // that of the Go variable
	At   func(Input) float64
}

// The counts.
var (
	One      = &Variable{"One", func(Input) float64 { return 1 }}
	Unknowns = &Variable{"Unknowns", func(in Input) float64 { return in.N }}
	Entries  = &Variable{"Entries", func(in Input) float64 { return in.Entries }}

	// Scattered counts the entries of a sparse matrix that lie in no run.
	Scattered = &Variable{"Scattered", func(in Input) float64 { return in.Scattered }}

	// Uncached counts the entries that a cache of some megabytes does not hold.
	Uncached = &Variable{"Uncached", func(in Input) float64 {
		const cached = 1e6
		return max(in.Entries-cached, 0)
	}}

	// Triangle and Cube are the entries and the arithmetic of a dense factor.
	Triangle = &Variable{"Triangle", func(in Input) float64 { return in.N * in.N / 2 }}
	Cube     = &Variable{"Cube", func(in Input) float64 { return in.Slowdown * in.N * in.N * in.N / 3 }}

	// Columns and ColumnProducts are the entries and the arithmetic of a factor of low rank.
	Columns        = &Variable{"Columns", func(in Input) float64 { return in.Rank * in.N }}
	ColumnProducts = &Variable{"ColumnProducts", func(in Input) float64 { return in.Slowdown * in.Rank * in.Rank * in.N }}

	// These describe a sparse factor. EvenFill is its entries if all its columns are equally long.
	Flops      = &Variable{"Flops", func(in Input) float64 { return in.Factor.Flops }}
	Arithmetic = &Variable{"Arithmetic", func(in Input) float64 { return in.Slowdown * in.Factor.Flops }}
	EvenFill   = &Variable{"EvenFill", func(in Input) float64 { return math.Sqrt(in.N * in.Factor.Flops) }}
	Stored     = &Variable{"Stored", func(in Input) float64 { return in.Factor.Stored }}
	Work       = &Variable{"Work", func(in Input) float64 { return in.Factor.Work }}

	JacobiIterations = &Variable{"JacobiIterations", func(in Input) float64 { return in.JacobiIterations }}
)

// The traits of any matrix. A trait that ranges widely is a logarithm, so that its weight is a power.
var (
	Size     = &Variable{"Size", func(in Input) float64 { return math.Log(in.N) }}
	Surprise = &Variable{"Surprise", func(in Input) float64 { return in.Surprise }}
)

// The traits of a sparse matrix's values. See features.Rows.
var (
	Positive  = &Variable{"Positive", func(in Input) float64 { return in.Rows.Positive }}
	Strongest = &Variable{"Strongest", func(in Input) float64 { return in.Rows.Strongest }}
	Parallel  = &Variable{"Parallel", func(in Input) float64 { return math.Log1p(in.Rows.NearlyParallel) }}
	Spread    = &Variable{"Spread", func(in Input) float64 { return math.Log1p(in.Rows.Spread) }}
	Jump      = &Variable{"Jump", func(in Input) float64 { return math.Log1p(in.Rows.Jump) }}

	// Variance is that of the eigenvalues with Jacobi.
	Variance = &Variable{"Variance", func(in Input) float64 {
		const negligible = 1e-6
		return math.Log(in.Rows.Squares + negligible)
	}}

	// Balance is high if the diagonal just balances the rest of a row, as it does with no mass term.
	// Then nothing but the boundary keeps the least eigenvalue from zero.
	Balance = &Variable{"Balance", func(in Input) float64 {
		const negligible = 0.02
		dominance := max(1-in.Rows.Strength, 0)
		return math.Log(dominance+negligible) * logSlack(in)
	}}

	// MeshSlack lets a mass term count for more on finite elements, whose rows form cliques.
	MeshSlack = &Variable{"MeshSlack", func(in Input) float64 { return in.Rows.Cliques * logSlack(in) }}

	// MixedSigns is 1 for a structure whose modes are not given, and 0 for entries of one sign.
	MixedSigns = &Variable{"MixedSigns", mixedSigns}

	// Modes is 1 if multigrid is given a structure's modes, and otherwise 0.
	Modes = &Variable{"Modes", func(in Input) float64 {
		if in.HasModes {
			return 1
		}
		return 0
	}}

	// MixedSize lets a structure's iterations grow with another power of its size.
	MixedSize = &Variable{"MixedSize", func(in Input) float64 { return mixedSigns(in) * math.Log(in.N) }}

	// MixedCycles tells a solid, whose rows are long, from a plate or a frame.
	MixedCycles = &Variable{"MixedCycles", func(in Input) float64 { return mixedSigns(in) * cycles(in) }}

	// Excess tells by how much the rest of a row outweighs its diagonal.
	Excess = &Variable{"Excess", func(in Input) float64 { return math.Log(max(in.Rows.Strength, 1)) }}

	// Reach is how many ties a load is felt across. That is the graph's depth, unless a mass term damps it sooner.
	Reach = &Variable{"Reach", func(in Input) float64 {
		const dampingPerSlack, maxPositive = 0.3, 1.0 / 3 // Slack means damping only where the ties are negative.
		damping := dampingPerSlack * in.Rows.Slack * max(1-in.Rows.Positive/maxPositive, 0)
		depth := graphOf(in).Depth
		return -math.Log(1/(depth*depth)+damping) / 2
	}}
)

func logSlack(in Input) float64 {
	const negligible = 1e-6
	return math.Log(in.Rows.Slack + negligible)
}

func mixedSigns(in Input) float64 {
	if in.HasModes {
		return 0
	}
	return 4 * in.Rows.Positive * (1 - in.Rows.Positive)
}

// The traits of a sparse matrix's pattern. See features.Rows and features.Graph.
var (
	Full    = &Variable{"Full", func(in Input) float64 { return in.Rows.Full }}
	Chained = &Variable{"Chained", func(in Input) float64 { return in.Rows.Chained }}
	Cliques = &Variable{"Cliques", func(in Input) float64 { return in.Rows.Cliques }}
	Depth   = &Variable{"Depth", func(in Input) float64 { return math.Log(graphOf(in).Depth) }}
	Width   = &Variable{"Width", func(in Input) float64 { return math.Log(graphOf(in).Width) }}

	// Thin is 1 for a factor that is computed a row at a time, and otherwise 0.
	Thin = &Variable{"Thin", func(in Input) float64 {
		if in.Factor.Thin {
			return 1
		}
		return 0
	}}

	// Irregular is the share of the entries that lie in no run.
	Irregular = &Variable{"Irregular", irregular}

	// Bulk is zero for a mesh in the plane, and grows where the graph is wider than that.
	Bulk = &Variable{"Bulk", bulk}

	// Expansion is high for a graph that is both wide and irregular, as a social network is.
	Expansion = &Variable{"Expansion", func(in Input) float64 { return irregular(in) * bulk(in) }}

	// Cycles tells how many more entries there are in a row than a tree has.
	Cycles = &Variable{"Cycles", cycles}
)

func irregular(in Input) float64 { return in.Scattered / max(in.Entries, 1) }

func bulk(in Input) float64 {
	width := graphOf(in).Width
	return max(math.Log(width*width/in.N), 0)
}

func cycles(in Input) float64 {
	const treeEntries, fewest = 3, 0.1
	return math.Log(max(in.Entries/in.N-treeEntries, fewest))
}

// graphOf supposes a square mesh until the survey is made.
func graphOf(in Input) features.Graph {
	if in.Surveyed {
		return in.Graph
	}
	side := math.Sqrt(in.N)
	return features.Graph{Depth: side, Width: side}
}

// The traits of a dense matrix. See features.Correlations and features.Neighbourhoods.
var (
	Largest   = &Variable{"Largest", func(in Input) float64 { return math.Log(in.Correlations.Largest) }}
	Closest   = &Variable{"Closest", func(in Input) float64 { return math.Log(in.Correlations.Closest) }}
	AfterFew  = &Variable{"AfterFew", func(in Input) float64 { return math.Log(in.Correlations.AfterFew) }}
	AfterMany = &Variable{"AfterMany", func(in Input) float64 { return math.Log(in.Correlations.AfterMany) }}
	Least     = &Variable{"Least", func(in Input) float64 { return math.Log(neighbourhoodsOf(in).Least) }}

	// Easy tells apart the matrices whose eigenvalues all lie close to 1.
	Easy = &Variable{"Easy", func(in Input) float64 { return math.Sqrt(neighbourhoodsOf(in).Least / in.Correlations.Largest) }}

	Leak = &Variable{"Leak", func(in Input) float64 {
		const negligible = 1e-3
		return math.Log(neighbourhoodsOf(in).Leak + negligible)
	}}
)

// neighbourhoodsOf supposes a kernel of middling roughness until the survey is made.
func neighbourhoodsOf(in Input) features.Neighbourhoods {
	if in.Surveyed {
		return in.Neighbourhoods
	}
	const usualLeak = 0.1
	least := min(in.Correlations.Closest, in.Correlations.AfterMany) / 2
	return features.Neighbourhoods{Least: least, Leak: usualLeak}
}
