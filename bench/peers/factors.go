package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/flexquad/flexquad/bench"
	"github.com/flexquad/flexquad/dense"
	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/factor/densechol"
	"github.com/flexquad/flexquad/internal/factor/sparsechol"
	"github.com/flexquad/flexquad/internal/kernel/gemm"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/precond"
	"github.com/flexquad/flexquad/vec"
)

// preconditioner builds the one that a piece of work names, or nil.
func preconditioner(a bench.Matrix, work string, modes [][]float64) (flex.Preconditioner, error) {
	ctx := context.Background()
	switch strings.TrimSuffix(strings.TrimSuffix(work, "-cg"), "-peak") {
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
	case "cholesky32": // which only the front door chooses
		diag, err := entries.Diagonal(a)
		if err != nil {
			return nil, err
		}
		return densechol.New[float32](resource.Unlimited, diag, entries.Upper(a), factor.Single(true))
	}
	return nil, nil
}

// multiplyMatrices times A·A, or the Gram matrix of A's first columns. The answer is the result times b.
func (s *system) multiplyMatrices(work string) (o outcome, err error) {
	o.answer = make([]float64, s.n)
	if work == "gram" {
		cols := s.gramColumns()
		var x []float64
		for row := range slices.Chunk(s.a, s.n) {
			x = append(x, row[:cols]...)
		}
		var gram *dense.Sym
		if o.seconds = measure(func() { gram, err = dense.Gram(s.n, cols, x, 0) }); err == nil {
			gram.MulVec(o.answer[:cols], s.b[:cols])
		}
		return o, err
	}
	stride := mem.Pad(s.n)
	c, a := mem.Floats(stride*stride), gemm.View[float64]{Data: s.a, Row: s.n, Col: 1}
	o.seconds = measure(func() {
		gemm.Multiply(func(i, j int) ([]float64, int) { return c[i*stride+j:], stride }, a, a, s.n, s.n, s.n)
	})
	for i := range o.answer {
		o.answer[i] = vec.Dot(c[i*stride:][:s.n], s.b)
	}
	return o, nil
}

// refactor times a second sparse factorisation on the same pattern, or reports the factor's entries.
func (s *system) refactor(a bench.Matrix, work string) (o outcome, err error) {
	var analysis *sparsechol.Analysis
	var f *sparsechol.Factor
	factorise := func() {
		diag, _ := entries.Diagonal(a) // it is positive
		var values sparsechol.Matrix
		if values, err = sparsechol.Read(resource.Unlimited, a, diag); err == nil && (analysis == nil || !analysis.Fits(&values.Pattern)) {
			analysis, err = sparsechol.AnalyseWithin(resource.Unlimited, values.Pattern)
		}
		if err == nil {
			f, err = sparsechol.New[float64](resource.Unlimited, analysis, values, factor.Careful(analysis.Terms()))
		}
	}
	if factorise(); err != nil {
		return o, err
	}
	if o.seconds, o.answer = analysis.Entries, make([]float64, s.n); work == "refactor" {
		f = nil
		runtime.GC() // so that the new factor reuses the old one's memory, as CHOLMOD's does
		start := time.Now()
		factorise()
		o.seconds = time.Since(start).Seconds()
	}
	if err == nil {
		f.Apply(o.answer, s.b)
	}
	return o, err
}

// refuse times the refusal of a factor that is too large.
func (s *system) refuse(a bench.Matrix) (o outcome, err error) {
	o.seconds = measure(func() { _, err = precond.Cholesky(context.Background(), a, precond.Options{MaxBytes: 1 << 30}) })
	if !errors.Is(err, flex.ErrTooLarge) {
		return o, errors.Join(errors.New("the factor was not refused"), err)
	}
	o.answer = s.b
	return o, nil
}

// peakResident returns the most bytes that the process has had in memory.
func peakResident() (bytes float64) {
	status, _ := os.ReadFile("/proc/self/status") // without it, this is zero
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	_, _ = fmt.Sscan(rest, &bytes)
	return 1024 * bytes
}
