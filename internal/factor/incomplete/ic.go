// Package incomplete holds the factors that keep A's own pattern: IC(0) and SSOR.
//
// IC(0) is the Cholesky factorisation with all fill dropped (Meijerink and van der
// Vorst, Math. Comp. 31, 1977). It may break down on a positive definite matrix, and
// is then taken again with a larger diagonal (Manteuffel, Math. Comp. 34, 1980).
//
// Both are M = C·Cᵀ. Only the rows of C are stored, each divided by its diagonal entry,
// so one solve gathers along them and the other scatters. The rows are kept in one or three
// parts, as their [Order] says.
package incomplete

import (
	"cmp"
	"errors"
	"sync/atomic"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/resource"
)

const (
	// firstShift is tried after a breakdown, and each later shift is twice the one before.
	firstShift = 1e-3
	// pollRows is how many rows pass between looks at the budget, and at the other half.
	pollRows = 64
)

var errBreakdown = errors.New("precond: IC(0) has met a pivot that is not positive")

// Cholesky returns IC(0) of A + shift·diag(A), with the least shift of a sequence
// for which it exists.
func Cholesky(budget resource.Budget, a entries.Matrix, diag []float64, order Order) (*Factor, error) {
	f := &factorisation{budget: budget, a: a, diag: diag, layout: order.layOut(a), row: mem.Floats(len(diag))}

	// No scaled entry is over 1, so a shift beyond the length of the longest row is sure to succeed.
	for {
		err := f.try()
		if err == nil {
			return &Factor{layout: f.layout, shift: f.shift}, nil
		}
		if !errors.Is(err, errBreakdown) {
			return nil, err
		}
		f.shift = max(2*f.shift, firstShift)
		clear(f.row)
	}
}

// A factorisation is what the threads of one set-up share.
type factorisation struct {
	budget resource.Budget
	a      entries.Matrix
	diag   []float64
	layout

	shift     float64
	brokeDown atomic.Bool

	// row holds the row of C that is being found, and zeros elsewhere. The halves use different elements.
	row []float64
}

// try factorises with the present shift.
func (f *factorisation) try() error {
	f.brokeDown.Store(false)
	var errs [2]error
	par.InOrder(len(f.halves), func(k int) { errs[k] = f.eliminate(f.halves[k]) })
	if f.brokeDown.Load() { // This comes first, since it may have kept the other half from an error.
		return errBreakdown
	}
	if err := cmp.Or(errs[0], errs[1]); err != nil || f.seam == nil {
		return err
	}
	return f.eliminate(f.seam)
}

// eliminate finds the rows of a part.
func (f *factorisation) eliminate(p *part) error {
	e := eliminator{factorisation: f, part: p}
	for k := range p.Unknown {
		if k%pollRows == 0 {
			if err := f.poll(p, k); err != nil {
				return err
			}
		}
		if err := e.findRow(k); err != nil {
			if errors.Is(err, errBreakdown) {
				f.brokeDown.Store(true)
			}
			return err
		}
	}
	return nil
}

// poll returns the reason to stop at row k of a part, if there is one.
func (f *factorisation) poll(p *part, k int) error {
	switch {
	case f.brokeDown.Load():
		return errBreakdown
	case p == f.halves[0]:
		return f.budget.Report(float64(k) / float64(len(p.Unknown)))
	}
	return f.budget.Stopped()
}
