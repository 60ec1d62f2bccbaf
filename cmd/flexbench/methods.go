package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"runtime"
	"strings"
	"time"

	"github.com/flexquad/flexquad/bench"
	"github.com/flexquad/flexquad/cmd/internal/chart"
	"github.com/flexquad/flexquad/cmd/internal/cli"
	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/base/atomicfile"
	"github.com/flexquad/flexquad/internal/base/units"
	"github.com/flexquad/flexquad/internal/matrix/work"
	"github.com/flexquad/flexquad/precond"
	"github.com/flexquad/flexquad/vec"
)

// A survey is the timing of a product and of some methods on one problem.
type survey struct {
	Problem string `json:"problem"`
	N       int    `json:"n"`
	Kernel  string `json:"kernel"`
	Threads int    `json:"threads"`
	Product struct {
		Seconds float64 `json:"seconds"`
		GBs     float64 `json:"gb_per_second"`
		GFLOPs  float64 `json:"gflop_per_second"`
	} `json:"product"`
	Precond      string   `json:"precond"`
	SetupSeconds float64  `json:"setup_seconds"`
	Methods      []timing `json:"methods"`
}

// chosenMethods returns the methods that -method lists, or the default for the problem.
func (c config) chosenMethods() (chosen []cli.Named, err error) {
	params := cli.Defaults
	params.Seed = c.seed
	allByDefault := c.methods == "" && c.problem == "paper"
	if c.methods == "all" || allByDefault {
		return cli.Methods(params), nil
	}
	for name := range strings.SplitSeq(cmp.Or(c.methods, "auto,cg,cr"), ",") {
		m, err := cli.Method(strings.TrimSpace(name), params)
		if err != nil {
			return nil, err
		}
		chosen = append(chosen, m)
	}
	return chosen, nil
}

// iterationLimit returns -maxiter, or the default for the problem.
func (c config) iterationLimit() int {
	if c.problem == "paper" {
		return cmp.Or(c.maxIter, paperLimit)
	}
	return cmp.Or(c.maxIter, 20_000)
}

// timeMethods is the first form of the command.
func timeMethods(c config, text io.Writer) (*survey, error) {
	methods, err := c.chosenMethods()
	if err != nil {
		return nil, err
	}
	buildPrecond, err := cli.Precond(c.precond)
	if err != nil {
		return nil, err
	}
	if c.plot != "" {
		if err := atomicfile.Check(c.plot); err != nil {
			return nil, err
		}
	}
	p, err := c.build()
	if err != nil {
		return nil, err
	}
	s := &survey{Problem: c.problem, N: p.A.Dim(), Kernel: vec.Kernel(), Threads: runtime.GOMAXPROCS(0), Precond: "none"}
	s.timeProduct(p)
	cli.Printf(text, "problem  %s, n = %d\n", s.Problem, s.N)
	cli.Printf(text, "kernel   %s, %d threads\n", s.Kernel, s.Threads)
	cli.Printf(text, "product  %s, %.1f GB/s, %.1f GFLOP/s\n", units.Seconds(s.Product.Seconds), s.Product.GBs, s.Product.GFLOPs)

	start := time.Now()
	built, err := buildPrecond(context.Background(), p.A, precond.Options{Modes: p.Modes})
	if err != nil {
		return nil, err
	}
	if built.Preconditioner != nil {
		s.Precond = built.Name
		s.SetupSeconds = time.Since(start).Seconds()
		cli.Printf(text, "precond  %s, set up in %s\n", s.Precond, units.Seconds(s.SetupSeconds))
	}

	opts := flex.Options{Precond: built.Preconditioner, MaxIter: c.iterationLimit()}
	cli.Printf(text, "\n%-18s %10s %9s %11s %10s %7s\n", "method", "iterations", "products", "each", "total", "allocs")
	for _, m := range methods {
		opts.Method = m.Method
		t, err := timeSolve(m.Name, p, opts)
		if err != nil {
			return nil, err
		}
		s.Methods = append(s.Methods, t)
		cli.Printf(text, "%-18s %10d %9d %11s %10s %7d%s\n", t.Method, t.Iterations, t.Products,
			units.Seconds(t.SecondsPerIteration), units.Seconds(t.Seconds), t.Allocations, t.remark())
	}
	if c.plot == "" {
		return s, nil
	}
	return s, s.plot(c.plot, p, methods, opts)
}

// timeProduct measures one product with A.
func (s *survey) timeProduct(p bench.Problem) {
	y := make([]float64, s.N)
	seconds := repeat(func() { p.A.MulVec(y, p.B) })
	flops, bytes := work.Product(p.A)
	s.Product.Seconds = seconds
	s.Product.GBs = bytes / seconds / 1e9
	s.Product.GFLOPs = flops / seconds / 1e9
}

// plot solves with each method once more, and draws the residuals in the file at path.
func (s *survey) plot(path string, p bench.Problem, methods []cli.Named, opts flex.Options) error {
	picture := chart.Chart{
		Title:  fmt.Sprintf("%s, n = %d, preconditioner %s", s.Problem, s.N, s.Precond),
		Panels: []string{"‖b − Ax‖ / ‖b‖"},
	}
	bNorm := vec.Norm(p.B)
	for k, m := range methods {
		var residuals []float64
		opts.Method = m.Method
		err := watch(p, opts, func(state flex.State) { residuals = append(residuals, state.Residual/bNorm) })
		if err != nil {
			return err
		}
		series := chart.Series{Name: m.Name, Family: k, Dash: k / chart.Families, Values: [][]float64{residuals}}
		picture.Series = append(picture.Series, series)
	}
	return atomicfile.Write(path, picture.Write)
}
