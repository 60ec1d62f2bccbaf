package strategy

import (
	"context"
	"sync"

	"github.com/flexquad/flexquad/internal/driver"
	"github.com/flexquad/flexquad/internal/engine/operator"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/matrix/symv"
	"github.com/flexquad/flexquad/internal/strategy/setup"
	"github.com/flexquad/flexquad/internal/strategy/small"
)

// smallSolvers serves SolveOnce. Each processor has its own, so goroutines do not wait for each other.
var smallSolvers = sync.Pool{New: func() any { return new(small.Solver) }}

// smallMatrix returns a's storage if it is a small dense matrix and the context has not ended, and otherwise nil.
func smallMatrix(ctx context.Context, a operator.Matrix) *symv.Matrix {
	m, hasEntries := a.(entries.Matrix)
	if !hasEntries || ctx == nil || par.Cancelled(ctx) != nil {
		return nil
	}
	if dense := entries.Dense(m); dense != nil && dense.Rows() > 0 && dense.Rows() <= symv.MaxSmall {
		return dense
	}
	return nil
}

// SolveOnce is flexquad.Solve.
func SolveOnce(ctx context.Context, a operator.Matrix, b []float64) (x []float64, err error) {
	if dense := smallMatrix(ctx, a); dense != nil {
		x = make([]float64, dense.Rows())
		s := smallSolvers.Get().(*small.Solver)
		s.Use(dense)
		_, solved := s.Solve(x, b, driver.Tolerance{})
		s.Use(nil)
		smallSolvers.Put(s)
		if solved {
			return x, nil
		}
	}

	s, err := New(a, Options{Once: true})
	if err != nil {
		return nil, err
	}
	s.short.declined = true
	x = mem.Floats(a.Dim())
	began := false
	err = s.SolveOne(ctx, x, b, func(r driver.Result) { began = len(r.Stages) > 0 })
	if !began {
		return nil, err
	}
	return x, err
}

// A shortPath is what a Solver keeps for package small.
type shortPath struct {
	solver   *small.Solver
	current  bool // the solver has the present matrix
	used     bool // and has solved with it
	declined bool // the present matrix is left to the loop
	stage    [1]driver.StageReport
}

// forget is for a new matrix.
func (p *shortPath) forget() {
	p.current = false
	p.used = false
	p.declined = false
}

// solve tries the short path. The result is valid until the next call.
func (p *shortPath) solve(
	ctx context.Context, a operator.Matrix, opts *Options, tolerance driver.Tolerance, x, b []float64,
) (r driver.Result, ok bool) {
	plain := opts.Monitor == nil && !opts.Refine && opts.Given == nil
	dense := smallMatrix(ctx, a)
	if p.declined || !plain || dense == nil || (opts.MaxBytes > 0 && float64(opts.MaxBytes) < small.Bytes(dense.Rows())) {
		return r, false
	}
	if p.solver == nil {
		p.solver = new(small.Solver)
	}
	if !p.current {
		p.solver.Use(dense)
		p.current = true
	}
	r, ok = p.solver.Solve(x, b, tolerance)
	if !ok {
		return r, false
	}

	p.stage[0] = driver.StageReport{Method: r.Method, Precond: setup.Double.String(), Iterations: r.Iterations, Reason: reasonNearlyFree}
	if p.used {
		p.stage[0].Reason = reasonEarlierSolve
	}
	p.used = true
	r.Stages = p.stage[:]
	return r, true
}
