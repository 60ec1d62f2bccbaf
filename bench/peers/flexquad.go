package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/flexquad/flexquad"
	"github.com/flexquad/flexquad/bench"
	"github.com/flexquad/flexquad/dense"
	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/kernel/mem"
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
	if work == "gemm" || work == "gram" {
		return s.multiplyMatrices(work)
	}
	a, err := s.matrix(variant == "wrapped")
	switch {
	case err != nil:
		return outcome{}, err
	case work == "product":
		return s.multiply(a, variant)
	case work == "refactor" || work == "entries":
		return s.refactor(a, work)
	case work == "refuse":
		return s.refuse(a)
	case work == "logdet":
		defer runtime.KeepAlive(s.a)
		return s.solveWithLogDet(a)
	}
	if !strings.HasSuffix(work, "-peak") {
		defer runtime.KeepAlive(s.a) // so that the solve gets no warm memory from it
		return s.solve(a, work, variant)
	}
	s.a, s.rows, s.cols = nil, nil, nil
	debug.FreeOSMemory()
	if err := os.WriteFile("/proc/self/clear_refs", []byte("5"), 0); err != nil { // forget the peak so far
		return outcome{}, err
	}
	o, err := s.solve(a, work, variant)
	o.seconds = peakResident()
	return o, err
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

// solve times one solve, a thousand as "many", or eight "together", "in-turn" or "at-once" on as
// many goroutines.
func (s *system) solve(a bench.Matrix, work, variant string) (outcome, error) {
	count := 1
	if slices.Contains([]string{"together", "in-turn", "at-once"}, variant) {
		count = 8
	}
	var modes [][]float64
	if variant == "modes" {
		modes = slices.Collect(slices.Chunk(s.modes, s.n))
	}
	if variant == "many" {
		count, variant = 1000, "together"
	}
	xs, bs := s.vectors(count)
	for _, x := range xs {
		copy(x, s.start) // as a peer's, these are in memory beforehand
	}
	iterations, errs := make([]int, count), make([]error, count)
	run := func(lo, hi int) {
		for _, x := range xs[lo:hi] {
			copy(x, s.start)
		}
		iterations[lo], errs[lo] = s.solveAll(a, xs[lo:hi], bs[lo:hi], work, modes)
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
	return outcome{seconds, iterations[0], slices.Concat(xs...)}, errors.Join(errs...)
}

func (s *system) solveAll(a bench.Matrix, xs, bs [][]float64, work string, modes [][]float64) (iterations int, err error) {
	if work == "front" {
		solver, err := flexquad.New(a, flexquad.Options{RelTol: s.relTol, AbsTol: s.absTol, Modes: modes})
		if err != nil {
			return 0, err
		}
		res, err := solver.Solve(context.Background(), xs[0], bs[0])
		return res.Iterations, err
	}
	opts := flex.Options{RelTol: s.relTol, AbsTol: s.absTol}
	if strings.HasSuffix(work, "cg") {
		opts.Method = flex.CG()
	}
	if opts.Precond, err = preconditioner(a, work, modes); err != nil {
		return 0, err
	}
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

// solveWithLogDet times a solve and a log-determinant to a standard error of 1e-3·n,
// and checks that against the exact one.
func (s *system) solveWithLogDet(a bench.Matrix) (o outcome, err error) {
	solver, err := flexquad.New(a, flexquad.Options{RelTol: s.relTol})
	if err != nil {
		return o, err
	}
	ctx, wanted := context.Background(), 1e-3*float64(s.n)
	var estimate float64
	o.answer = slices.Clone(s.start)
	o.seconds = measure(func() {
		if _, err = solver.Solve(ctx, o.answer, s.b); err == nil {
			estimate, _, err = solver.LogDet(ctx, flexquad.LogDetOptions{StdErr: wanted})
		}
	})
	if err != nil {
		return o, err
	}
	exact, _, err := solver.LogDet(ctx, flexquad.LogDetOptions{})
	if err == nil && math.Abs(estimate-exact) > 4*wanted {
		err = fmt.Errorf("the log-determinant is %g, want %g", estimate, exact)
	}
	return o, err
}
