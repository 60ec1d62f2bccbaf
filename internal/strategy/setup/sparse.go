package setup

import (
	"context"
	"errors"
	"math"

	"github.com/flexquad/flexquad/internal/factor/ordering"
	"github.com/flexquad/flexquad/internal/factor/sparsechol"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/matrix/csr"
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

// An attempt is one at an analysis, which gives up if the factor would take over maxFlops.
type attempt struct {
	maxFlops float64
	plan     sparsechol.Plan
	err      error

	// These are set if it was begun in the background.
	background *par.Background
	cancel     context.CancelFunc
}

// run orders a pattern. It touches nothing but a, so it may run in the background.
func (a *attempt) run(budget resource.Budget, pattern csr.Pattern) {
	limits := ordering.Limits{Entries: maxEntries(budget, float64(pattern.Rows), a.maxFlops), Flops: a.maxFlops}
	a.plan, a.err = sparsechol.NewPlan(budget, pattern, limits)
}

// BeginAnalysis starts one on another thread, for the next call of Analyse to take. It does so only
// for the library's own matrix, with memory to spare. The caller must call DropAnalysis before it lets go of the budget's context.
func (b *Builder) BeginAnalysis(budget resource.Budget, maxFlops float64) {
	const memoryMargin = 4
	sparse := b.Sparse()
	if sparse == nil || b.analysisErr != nil || !budget.Fits(memoryMargin*doubleBytes(&b.Features)) {
		return
	}
	rows, err := sparse.CSR()
	if err != nil {
		return
	}
	a := &attempt{maxFlops: maxFlops}
	budget, a.cancel = budget.WithCancel()
	a.background = par.Start(func() { a.run(budget, rows.Pattern) })
	b.begun = a
}

// DropAnalysis stops the one that BeginAnalysis has started, unless that has been taken.
func (b *Builder) DropAnalysis() {
	if a := b.begun; a != nil {
		a.cancel()
		b.finishAttempt()
	}
}

// finishAttempt waits for the one in the background.
func (b *Builder) finishAttempt() *attempt {
	a := b.begun
	b.begun = nil
	defer a.cancel()
	a.background.Wait()
	return a
}

// Analyse orders a sparse matrix, and notes the size of its factor among the features. If the factor would take
// over maxFlops, it gives up as soon as that is plain, and notes only that. One that has been begun keeps its own limit.
func (b *Builder) Analyse(budget resource.Budget, maxFlops float64) error {
	defer budget.BeginStep().End()
	if b.analysisErr != nil {
		return b.analysisErr
	}
	a, err := b.attemptAnalysis(budget, maxFlops)
	if err != nil {
		return err
	}
	b.garbage += sparsechol.AnalysisBytes(b.A.Dim(), int64(b.Features.Entries))

	var abandoned *ordering.Abandoned
	switch {
	case a.err == nil:
		b.keepAnalysis(a.plan)
	case errors.As(a.err, &abandoned) && !abandoned.TooManyEntries():
		b.Features.MinFlops = a.maxFlops
		return nil
	case budget.Stopped() == nil:
		b.analysisErr = a.err
	}
	return a.err
}

// attemptAnalysis returns the attempt that has been begun, or a new one. The error is why there can be none.
func (b *Builder) attemptAnalysis(budget resource.Budget, maxFlops float64) (*attempt, error) {
	if b.begun != nil {
		return b.finishAttempt(), nil
	}
	b.collectGarbage(budget, doubleBytes(&b.Features))
	values, err := b.readEntries(budget)
	if err != nil {
		return nil, err
	}
	bytes := sparsechol.AnalysisBytes(values.Rows, int64(len(values.Col)))
	if err := budget.Afford(bytes, "the analysis for a Cholesky factor", "Jacobi needs none"); err != nil {
		return nil, err
	}
	a := &attempt{maxFlops: maxFlops}
	a.run(budget, values.Pattern)
	return a, nil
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
	b.DropAnalysis()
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
