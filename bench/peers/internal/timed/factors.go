package timed

import (
	"context"
	"errors"
	"fmt"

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

// countEntries reports the size of a sparse factor. The answer is a solve with it.
func countEntries(s *system.System) (o outcome, err error) {
	a, err := s.Matrix()
	if err != nil {
		return o, err
	}
	diag, err := entries.Diagonal(a)
	if err != nil {
		return o, err
	}
	values, err := sparsechol.Read(resource.Unlimited, a, diag)
	if err != nil {
		return o, err
	}
	analysis, err := sparsechol.PlanWithin(resource.Unlimited, values.Pattern)
	if err != nil {
		return o, err
	}
	f, err := analysis.Factorise(resource.Unlimited, values, factor.Careful(analysis.Terms()))
	if err != nil {
		return o, err
	}
	o.value = float64(f.Entries)
	o.answer = make([]float64, s.N)
	f.Apply(o.answer, s.B)
	return o, nil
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
