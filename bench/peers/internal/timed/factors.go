package timed

import (
	"context"
	"errors"
	"fmt"
	"runtime"

	"github.com/flexquad/flexquad/bench"
	"github.com/flexquad/flexquad/bench/peers/internal/system"
	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/factor/densechol"
	"github.com/flexquad/flexquad/internal/factor/sparsechol"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/precond"
)

func preconditioner(name string, a bench.Matrix, modes [][]float64) (flex.Preconditioner, error) {
	ctx := context.Background()
	switch name {
	case "none":
		return nil, nil
	case "jacobi":
		return precond.Jacobi(a)
	case "ic":
		return precond.IncompleteCholesky(a)
	case "pivchol":
		return precond.PivotedCholesky(a, 0)
	case "invchol":
		return precond.InverseCholesky(ctx, a, precond.Options{})
	case "amg":
		return precond.Multigrid(ctx, a, precond.Options{Modes: modes})
	case "cholesky":
		return precond.Cholesky(ctx, a, precond.Options{})
	case "cholesky32": // Only the one call chooses this, so it has no public constructor.
		diag, err := entries.Diagonal(a)
		if err != nil {
			return nil, err
		}
		return densechol.New[float32](resource.Unlimited, diag, entries.Upper(a), factor.Single(true))
	}
	return nil, fmt.Errorf("there is no preconditioner %q", name)
}

// refactor times a second sparse factorisation on the same pattern. For the work
// "entries" it reports the factor's size instead.
func refactor(s *system.System, work string) (o outcome, err error) {
	a, err := s.Matrix()
	if err != nil {
		return o, err
	}
	f, analysis, err := sparseFactor(a, nil)
	if err != nil {
		return o, err
	}
	if work == "entries" {
		o.value = analysis.Entries
	} else {
		runtime.GC() // so that the new factor reuses the old one's memory, as CHOLMOD's does
		var again *sparsechol.Factor[float64]
		o.value = measure(func() { again, _, err = sparseFactor(a, analysis) })
		if err != nil {
			return o, err
		}
		f = again
	}
	o.answer = make([]float64, s.N)
	f.Apply(o.answer, s.B)
	return o, nil
}

// sparseFactor factorises a. It makes a new analysis unless it is given one that fits.
func sparseFactor(a bench.Matrix, analysis *sparsechol.Analysis) (*sparsechol.Factor[float64], *sparsechol.Analysis, error) {
	diag, err := entries.Diagonal(a)
	if err != nil {
		return nil, nil, err
	}
	values, err := sparsechol.Read(resource.Unlimited, a, diag)
	if err != nil {
		return nil, nil, err
	}
	if analysis == nil || !analysis.Fits(&values.Pattern) {
		analysis, err = sparsechol.AnalyseWithin(resource.Unlimited, values.Pattern)
		if err != nil {
			return nil, nil, err
		}
	}
	f, err := sparsechol.New[float64](resource.Unlimited, analysis, values, factor.Careful(analysis.Terms()))
	return f, analysis, err
}

// timeRefusal times the refusal of a factor that needs over 1 GiB.
func timeRefusal(s *system.System) (outcome, error) {
	seconds, err := measureOnMatrix(s, func(a bench.Matrix) error {
		_, err := precond.Cholesky(context.Background(), a, precond.Options{MaxBytes: 1 << 30})
		return err
	})
	if !errors.Is(err, flex.ErrTooLarge) {
		return outcome{}, errors.Join(errors.New("the factor was not refused"), err)
	}
	return outcome{value: seconds, answer: s.B}, nil
}
