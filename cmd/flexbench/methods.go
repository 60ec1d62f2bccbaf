package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"runtime"
	"strings"
	"time"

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

func (c config) chosenMethods() (chosen []cli.Named, err error) {
	params := cli.Defaults
	params.Seed = c.seed
	if c.methods == "all" || c.methods == "" && c.problem == "paper" {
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
	y := make([]float64, s.N)
	s.Product.Seconds = repeat(func() { p.A.MulVec(y, p.B) })
	flops, bytes := work.Product(p.A)
	s.Product.GBs, s.Product.GFLOPs = bytes/s.Product.Seconds/1e9, flops/s.Product.Seconds/1e9
	cli.Printf(text, "problem  %s, n = %d\nkernel   %s, %d threads\nproduct  %s, %.1f GB/s, %.1f GFLOP/s\n",
		s.Problem, s.N, s.Kernel, s.Threads, units.Seconds(s.Product.Seconds), s.Product.GBs, s.Product.GFLOPs)

	opts := flex.Options{MaxIter: cmp.Or(c.maxIter, 20_000)}
	if c.problem == "paper" {
		opts.MaxIter = cmp.Or(c.maxIter, paperLimit)
	}
	start := time.Now()
	if m, err := buildPrecond(context.Background(), p.A, precond.Options{Modes: p.Modes}); err != nil {
		return nil, err
	} else if m.Preconditioner != nil {
		opts.Precond, s.Precond, s.SetupSeconds = m.Preconditioner, m.Name, time.Since(start).Seconds()
		cli.Printf(text, "precond  %s, set up in %s\n", s.Precond, units.Seconds(s.SetupSeconds))
	}
	cli.Printf(text, "\n%-18s %10s %9s %11s %10s %7s\n", "method", "iterations", "products", "each", "total", "allocs")
	for _, m := range methods {
		opts.Method = m.Method
		t, err := timeSolve(m.Name, p, opts)
		if err != nil {
			return nil, err
		}
		s.Methods = append(s.Methods, t)
		cli.Printf(text, "%-18s %10d %9d %11s %10s %7d%s\n",
			t.Method, t.Iterations, t.Products, units.Seconds(t.SecondsPerIteration), units.Seconds(t.Seconds), t.Allocations, t.remark())
	}
	if c.plot == "" {
		return s, nil
	}
	picture := chart.Chart{Title: fmt.Sprintf("%s, n = %d, preconditioner %s", s.Problem, s.N, s.Precond), Panels: []string{"‖b − Ax‖ / ‖b‖"}}
	for k, m := range methods {
		var residuals []float64
		opts.Method = m.Method
		if err := watch(p, opts, func(s flex.State) { residuals = append(residuals, s.Residual/vec.Norm(p.B)) }); err != nil {
			return nil, err
		}
		picture.Series = append(picture.Series, chart.Series{Name: m.Name, Family: k, Dash: k / 6, Values: [][]float64{residuals}})
	}
	return s, atomicfile.Write(c.plot, picture.Write)
}

func (t timing) remark() string {
	if t.Converged {
		return ""
	}
	return "  not converged"
}
