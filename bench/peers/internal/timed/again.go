package timed

// This file times a sparse factor in a loop, where its ordering has been paid for.

import (
	"context"
	"slices"

	"github.com/flexquad/flexquad/bench/peers/internal/system"
	"github.com/flexquad/flexquad/cholesky"
	"github.com/flexquad/flexquad/sparse"
)

// timeRefactor times the way from new values on a known pattern to their factor. The
// first factor is of other values, so the answer is right only if the work was done.
func timeRefactor(s *system.System) (o outcome, err error) {
	ctx := context.Background()
	pattern, err := sparse.NewPattern(s.N, s.RowPtr, s.Cols)
	if err != nil {
		return o, err
	}
	earlier, err := pattern.Sym(withDoubledDiagonal(s))
	if err != nil {
		return o, err
	}
	f, err := cholesky.New(ctx, earlier, cholesky.Options{})
	if err != nil {
		return o, err
	}

	o.value, err = measureFallible(func() error {
		a, err := pattern.Sym(s.A)
		if err != nil {
			return err
		}
		f, err = f.Refactor(ctx, a)
		return err
	})
	if err != nil {
		return o, err
	}
	o.answer = slices.Clone(s.B)
	f.Solve(o.answer)
	return o, nil
}

func withDoubledDiagonal(s *system.System) []float64 {
	vals := slices.Clone(s.A)
	for i := range s.N {
		vals[s.DiagonalIndex(i)] *= 2
	}
	return vals
}

// timeSubstitution times one solve with a factor. Like a peer's, it leaves b as it is.
func timeSubstitution(s *system.System) (o outcome, err error) {
	a, err := s.Matrix()
	if err != nil {
		return o, err
	}
	f, err := cholesky.New(context.Background(), a, cholesky.Options{})
	if err != nil {
		return o, err
	}
	o.answer = make([]float64, s.N)
	o.value = measure(func() {
		copy(o.answer, s.B)
		f.Solve(o.answer)
	})
	return o, nil
}
