package setup

import (
	"errors"
	"math"

	"github.com/flexquad/flexquad/internal/factor/ordering"
	"github.com/flexquad/flexquad/internal/factor/sparsechol"
	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/internal/strategy/features"
)

// readEntries returns the matrix as a factorisation takes it, which stays in b.values.
func (b *Builder) readEntries(budget resource.Budget) (*sparsechol.Matrix, error) {
	if b.values == nil {
		values, err := sparsechol.Read(budget, b.Matrix(), b.Diag)
		if err != nil {
			return nil, err
		}
		b.values = &values
	}
	return b.values, nil
}

// Analyse orders a sparse matrix, and notes the size of its factor among the features. If the
// factor would take over maxFlops, it gives up as soon as that is plain, and notes only that.
func (b *Builder) Analyse(budget resource.Budget, maxFlops float64) error {
	defer budget.BeginStep().End()
	if b.analysisErr != nil {
		return b.analysisErr
	}
	f := &b.Features
	b.collectGarbage(budget, doubleBytes(f))
	values, err := b.readEntries(budget)
	if err != nil {
		return err
	}
	bytes := sparsechol.AnalysisBytes(values.Rows, int64(len(values.Col)))
	if err := budget.Afford(bytes, "the analysis for a Cholesky factor", "Jacobi needs none"); err != nil {
		return err
	}

	limits := ordering.Limits{Entries: maxEntries(budget, f.N, maxFlops), Flops: maxFlops}
	analysis, err := sparsechol.NewPlan(budget, values.Pattern, limits)
	b.garbage += bytes
	var abandoned *ordering.Abandoned
	switch {
	case err == nil:
		b.keepAnalysis(analysis)
	case errors.As(err, &abandoned) && !abandoned.TooManyEntries:
		f.MinFlops = maxFlops
		return nil
	case budget.Stopped() == nil:
		b.analysisErr = err
	}
	return err
}

// maxEntries returns how many entries there is room for, in a factor of n columns and at most maxFlops.
// The flops bound the entries, and that usually spares a look at the memory limit.
func maxEntries(budget resource.Budget, n, maxFlops float64) float64 {
	const singleBytes = 4 // A factor that fits only in float32 is still of use.
	const margin = 2
	full := n * (n + 1)
	if withinFlops := margin * math.Sqrt(n*maxFlops); budget.Fits(singleBytes * withinFlops) {
		return full
	}
	return budget.Room(singleBytes*full) / singleBytes
}

// analyseWhateverItTakes makes sure of an analysis that fits the matrix. Only memory limits it.
func (b *Builder) analyseWhateverItTakes(budget resource.Budget) error {
	defer budget.BeginStep().End()
	values, err := b.readEntries(budget)
	if err != nil {
		return err
	}
	if b.analysis != nil && b.analysis.Fits(&values.Pattern) {
		return nil
	}
	analysis, err := sparsechol.PlanWithin(budget, values.Pattern)
	if err == nil {
		b.keepAnalysis(analysis)
	}
	return err
}

func (b *Builder) keepAnalysis(plan sparsechol.Plan) {
	b.analysis = plan
	b.Features.Factor = features.FactorSize(plan.Size())
}

// checkAnalysis reads the entries, and makes sure that the analysis at hand is of their pattern.
func (b *Builder) checkAnalysis(budget resource.Budget) Failure {
	values, err := b.readEntries(budget)
	if err != nil {
		return Failure{Err: err, RulesOutMatrix: rulesOutMatrix(err)}
	}
	if !b.analysis.Fits(&values.Pattern) {
		b.analysis = nil
		b.Features.Findings = features.Findings{}
		return Failure{OtherPattern: true}
	}
	return Failure{}
}

// takeValues hands the entries that have been read to a factorisation.
func (b *Builder) takeValues() sparsechol.Matrix {
	values := *b.values
	b.values = nil
	return values
}
