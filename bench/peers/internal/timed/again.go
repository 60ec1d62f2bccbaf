package timed

// This file times a sparse factor in a loop, where its ordering has been paid for.

import (
	"context"
	"slices"
	"strconv"
	"time"

	"github.com/flexquad/flexquad/bench/peers/internal/system"
	"github.com/flexquad/flexquad/cholesky"
	"github.com/flexquad/flexquad/sparse"
)

// timeRefactor times the way from new values on a known pattern to their factor. The
// first factor is of other values, so the answer is right only if the work was done.
// Since a peer's best ordering is free, the factor is first updated for long enough to take its own.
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

	if err := settle(f, earlier); err != nil {
		return o, err
	}

	o.value, err = measureFallible(func() error {
		a, err := pattern.Sym(s.A)
		if err != nil {
			return err
		}
		return f.Update(ctx, a)
	})
	if err != nil {
		return o, err
	}
	o.answer = slices.Clone(s.B)
	f.Solve(o.answer)
	return o, nil
}

// settle updates a factor as a long loop would, or until that has taken too long.
func settle(f *cholesky.Factor, a cholesky.Matrix) (err error) {
	const updates, longest = 200, time.Second
	start := time.Now()
	for k := 0; k < updates && err == nil && time.Since(start) < longest; k++ {
		err = f.Update(context.Background(), a)
	}
	return err
}

func withDoubledDiagonal(s *system.System) []float64 {
	vals := slices.Clone(s.A)
	for i := range s.N {
		vals[s.DiagonalIndex(i)] *= 2
	}
	return vals
}

// timeSubstitution times one solve with a factor. Like a peer's, it leaves b as
// it is. The variant may be a number of vectors to take in one call.
func timeSubstitution(s *system.System, variant string) (o outcome, err error) {
	a, err := s.Matrix()
	if err != nil {
		return o, err
	}
	f, err := cholesky.New(context.Background(), a, cholesky.Options{})
	if err != nil {
		return o, err
	}
	count, _ := strconv.Atoi(variant) // which is zero if there is no variant
	bs := rightHandSides(s, max(count, 1))
	o.answer = slices.Concat(bs...)
	xs := slices.Collect(slices.Chunk(o.answer, s.N))
	o.value = measure(func() {
		for k, b := range bs {
			copy(xs[k], b)
		}
		f.Solve(xs...)
	})
	return o, nil
}
