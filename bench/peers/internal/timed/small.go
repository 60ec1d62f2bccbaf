package timed

import (
	"context"
	"errors"
	"slices"

	"github.com/flexquad/flexquad"
	"github.com/flexquad/flexquad/bench/peers/internal/system"
	"github.com/flexquad/flexquad/dense"
)

// timeSmall times the whole way from a dense matrix's entries to x. The variants "in-turn"
// and "at-once" time two streams of 1000 such solves, on one goroutine or on two.
func timeSmall(s *system.System, variant string) (o outcome, err error) {
	solve := func(b []float64) ([]float64, error) {
		a, err := dense.NewSym(s.N, s.A)
		if err != nil {
			return nil, err
		}
		return flexquad.Solve(context.Background(), a, b)
	}
	if variant != "in-turn" && variant != "at-once" {
		o.value = measure(func() { o.answer, err = solve(s.B) })
		return o, err
	}

	const streams, length = 2, 1000
	bs := rightHandSides(s, streams)
	xs := make([][]float64, streams)
	errs := make([]error, streams)
	stream := func(k int) {
		var x []float64 // These are local, so that the streams share no cache line.
		var err error
		for i := 0; i < length && err == nil; i++ {
			x, err = solve(bs[k])
		}
		xs[k], errs[k] = x, err
	}
	o.value = measure(func() { makeCalls(streams, variant, stream) })
	o.answer = slices.Concat(xs...)
	return o, errors.Join(errs...)
}

// timeSmallUpdate times the manual's loop for many small systems, in which one Solver wraps one array.
func timeSmallUpdate(s *system.System) (outcome, error) {
	entries := slices.Clone(s.A)
	a, err := dense.WrapUpper(s.N, entries, s.N)
	if err != nil {
		return outcome{}, err
	}
	solver, err := flexquad.New(a, flexquad.Options{})
	if err != nil {
		return outcome{}, err
	}
	return timeRefills(s, entries, func(x []float64) error {
		if err := solver.Update(a); err != nil {
			return err
		}
		clear(x)
		_, err := solver.Solve(context.Background(), x, s.B)
		return err
	})
}

// timeRefills times copying a dense matrix into entries and then solving for x. A takes turns
// with A in the reverse numbering, so that one call's factor is of no use to the next.
func timeRefills(s *system.System, entries []float64, solve func(x []float64) error) (o outcome, err error) {
	next, other := s.A, slices.Clone(s.A)
	slices.Reverse(other)
	o.answer = make([]float64, s.N)
	o.value, err = measureFallible(func() error {
		copy(entries, next)
		next, other = other, next
		return solve(o.answer)
	})
	if err != nil {
		return o, err
	}
	copy(entries, s.A)
	return o, solve(o.answer)
}
