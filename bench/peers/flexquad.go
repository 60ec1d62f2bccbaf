package main

import (
	"context"
	"errors"
	"slices"
	"strconv"
	"sync"

	"github.com/flexquad/flexquad/bench"
	"github.com/flexquad/flexquad/dense"
	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/precond"
	"github.com/flexquad/flexquad/sparse"
	"github.com/flexquad/flexquad/vec"
)

// runFlexquad is our side. It uses the public API, and a solve includes making
// its preconditioner and workspace.
func runFlexquad(s *system, work, variant string) (outcome, error) {
	x := mem.Floats(s.n)
	switch work {
	case "dot":
		return outcome{seconds: measure(func() { x[0] = vec.Dot(s.b, s.start) }), answer: x}, nil
	case "axpy":
		seconds := measure(func() { vec.Axpy(x, 0.5, s.b) })
		copy(x, s.start)
		vec.Axpy(x, 0.5, s.b)
		return outcome{seconds: seconds, answer: x}, nil
	}
	a, err := s.matrix(variant == "wrapped")
	if err != nil {
		return outcome{}, err
	}
	if work == "product" {
		return s.multiply(a, variant)
	}
	return s.solve(a, work, variant)
}

func (s *system) matrix(wrapped bool) (bench.Matrix, error) {
	switch {
	case wrapped:
		return dense.WrapUpper(s.n, s.a, s.n)
	case s.rows == nil:
		return dense.NewSym(s.n, s.a)
	}
	return sparse.NewCSR(s.n, widen(s.rows, 0), widen(s.cols, 0), s.a)
}

func widen(v []int32, less int32) []int {
	wide := make([]int, len(v))
	for k, i := range v {
		wide[k] = int(i - less)
	}
	return wide
}

func (s *system) vectors(count int) (xs, bs [][]float64) {
	for j := range count {
		bs = append(bs, s.rhs(j))
	}
	return mem.Vectors(count, s.n), bs
}

// multiply times a product, as many in one pass as the variant says, or NewSym.
func (s *system) multiply(a bench.Matrix, variant string) (o outcome, err error) {
	count, _ := strconv.Atoi(variant)
	ys, bs := s.vectors(max(count, 1))
	switch d, _ := a.(*dense.Sym); {
	case count > 1:
		o.seconds = measure(func() { d.MulVecs(ys, bs) })
	case variant == "newsym":
		if o.seconds = measure(func() { d, err = dense.NewSym(s.n, s.a) }); err == nil {
			d.MulVec(ys[0], bs[0])
		}
	default:
		o.seconds = measure(func() { a.MulVec(ys[0], bs[0]) })
	}
	o.answer = slices.Concat(ys...)
	return o, err
}

func options(a bench.Matrix, work string) (opts flex.Options, err error) {
	switch work {
	case "cg":
		opts.Method = flex.CG()
	case "jacobi-cg":
		opts.Method = flex.CG()
		opts.Precond, err = precond.Jacobi(a)
	case "ic-cg":
		opts.Method = flex.CG()
		opts.Precond, err = precond.IncompleteCholesky(a)
	case "jacobi":
		opts.Precond, err = precond.Jacobi(a)
	case "pivchol":
		opts.Precond, err = precond.PivotedCholesky(a, 0)
	}
	return opts, err
}

// solve times one solve, or eight "together", "in-turn" or "at-once" on as
// many goroutines. The variant "iteration" gives the time for each iteration.
func (s *system) solve(a bench.Matrix, work, variant string) (outcome, error) {
	count := 1
	if slices.Contains([]string{"together", "in-turn", "at-once"}, variant) {
		count = 8
	}
	xs, bs := s.vectors(count)
	iterations, errs := make([]int, count), make([]error, count)
	run := func(lo, hi int) {
		opts, err := options(a, work)
		opts.RelTol, opts.AbsTol = s.relTol, s.absTol
		for _, x := range xs[lo:hi] {
			copy(x, s.start)
		}
		if errs[lo] = err; err == nil {
			iterations[lo], errs[lo] = solveAll(a, xs[lo:hi], bs[lo:hi], opts)
		}
	}
	seconds := measure(func() {
		var group sync.WaitGroup
		for j := 0; j < count && variant != "together"; j++ {
			if variant == "at-once" {
				group.Go(func() { run(j, j+1) })
			} else {
				run(j, j+1)
			}
		}
		if group.Wait(); variant == "together" {
			run(0, count)
		}
	})
	if variant == "iteration" {
		seconds /= float64(iterations[0])
	}
	return outcome{seconds, iterations[0], slices.Concat(xs...)}, errors.Join(errs...)
}

func solveAll(a flex.Operator, xs, bs [][]float64, opts flex.Options) (iterations int, err error) {
	if len(xs) == 1 {
		res, err := flex.Solve(context.Background(), a, xs[0], bs[0], opts)
		return res.Iterations, err
	}
	solver, err := flex.New(a, opts)
	if err != nil {
		return 0, err
	}
	results, err := solver.SolveMany(context.Background(), xs, bs)
	return results[0].Iterations, err
}
