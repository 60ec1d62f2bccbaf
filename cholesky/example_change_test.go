package cholesky_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"

	"github.com/flexquad/flexquad/cholesky"
	"github.com/flexquad/flexquad/dense"
	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/sparse"
	"github.com/flexquad/flexquad/vec"
)

// An online Gaussian process learns sin(6t). It measures next where it is least sure.
func ExampleFactor_Append() {
	const length, noise, grid = 0.2, 1e-6, 100
	ctx := context.Background()
	times, values := []float64{0}, []float64{0}
	covariances := func(t float64) (k []float64) {
		for _, known := range times {
			distance := (t - known) / length
			k = append(k, math.Exp(-distance*distance/2))
		}
		return k
	}
	first, err := dense.NewSym(1, []float64{1 + noise})
	if err != nil {
		log.Fatal(err)
	}
	f, err := cholesky.New(ctx, first, cholesky.Options{})
	if err != nil {
		log.Fatal(err)
	}

	for {
		var next, largest float64
		for step := range grid + 1 {
			t := float64(step) / grid
			k := covariances(t)
			f.SolveL(k)
			if variance := 1 - vec.Dot(k, k); variance > largest {
				next, largest = t, variance
			}
		}
		if math.Sqrt(largest) < 0.01 {
			break
		}
		if err := f.Append(ctx, append(covariances(next), 1+noise)); err != nil {
			log.Fatal(err)
		}
		times = append(times, next)
		values = append(values, math.Sin(6*next))
	}

	f.Solve(values)
	fmt.Printf("at 0.3 it expects %.2f, and the truth is %.2f\n", vec.Dot(covariances(0.3), values), math.Sin(1.8))
	// Output:
	// at 0.3 it expects 0.97, and the truth is 0.97
}

// Levenberg and Marquardt's method finds the minimum of Rosenbrock's function, Σ 100(xᵢ₊₁ − xᵢ²)² + (1 − xᵢ)².
// It adds a damping to the Hessian's diagonal, and raises that until the factor exists and the step goes downhill.
func ExampleFactor_Update() {
	const n = 50
	ctx := context.Background()
	value := func(x []float64) (sum float64) {
		for i := range n - 1 {
			gap := x[i+1] - x[i]*x[i]
			sum += 100*gap*gap + (1-x[i])*(1-x[i])
		}
		return sum
	}
	builder := sparse.NewBuilder(n)
	derivatives := func(x []float64, damping float64) (gradient []float64, hessian *sparse.Sym) {
		gradient = make([]float64, n)
		builder.Reset() // The pattern then keeps any entry that is zero.
		for i := range n - 1 {
			gap := x[i+1] - x[i]*x[i]
			gradient[i] += -400*x[i]*gap - 2*(1-x[i])
			gradient[i+1] += 200 * gap
			builder.Add(i, i, 800*x[i]*x[i]-400*gap+2)
			builder.Add(i+1, i+1, 200)
			builder.AddSym(i, i+1, -400*x[i])
		}
		for i := range n {
			builder.Add(i, i, damping)
		}
		hessian, err := builder.Build()
		if err != nil {
			log.Fatal(err)
		}
		return gradient, hessian
	}

	x, damping := make([]float64, n), 1000.0
	_, hessian := derivatives(x, damping)
	f, err := cholesky.New(ctx, hessian, cholesky.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for value(x) > 1e-20 {
		step, hessian := derivatives(x, damping)
		err := f.Update(ctx, hessian)
		if errors.Is(err, flex.ErrNotPositiveDefinite) {
			damping *= 10
			continue
		}
		if err != nil {
			log.Fatal(err)
		}
		f.Solve(step)
		trial := make([]float64, n)
		for i := range trial {
			trial[i] = x[i] - step[i]
		}
		if value(trial) < value(x) {
			x = trial
			damping /= 10
		} else {
			damping *= 10
		}
	}
	fmt.Printf("x runs from %.6f to %.6f\n", x[0], x[n-1])
	// Output:
	// x runs from 1.000000 to 1.000000
}

// A chain of unit springs hangs from its first node, and is pulled at its last. One spring then becomes four times as stiff.
func ExampleFactor_AddOuter() {
	const n = 10
	ctx := context.Background()
	builder := sparse.NewBuilder(n)
	builder.Add(0, 0, 1)
	for i := range n - 1 {
		builder.Add(i, i, 1)
		builder.Add(i+1, i+1, 1)
		builder.AddSym(i, i+1, -1)
	}
	a, err := builder.Build()
	if err != nil {
		log.Fatal(err)
	}
	f, err := cholesky.New(ctx, a, cholesky.Options{})
	if err != nil {
		log.Fatal(err)
	}
	stretch := func() float64 {
		x := make([]float64, n)
		x[n-1] = 1
		f.Solve(x)
		return x[n-1]
	}

	fmt.Printf("%.2f\n", stretch())
	if err := f.AddOuter(ctx, 3, []int{4, 5}, []float64{1, -1}); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f\n", stretch())
	// Output:
	// 10.00
	// 9.25
}

// A sliding window puts each new point in the place of the oldest. If d is the change to that
// column, and e is its unit vector, then A gains ½(d+e)(d+e)ᵀ and loses ½(d−e)(d−e)ᵀ.
func ExampleFactor_AddOuter_window() {
	const noise = 0.01
	ctx := context.Background()
	times := []float64{0, 1, 2, 3}
	covariance := func(s, t float64) float64 { return math.Exp(-(s - t) * (s - t) / 2) }
	factorise := func() *cholesky.Factor {
		a, err := dense.SymFunc(len(times), func(i, j int) float64 {
			if i == j {
				return 1 + noise
			}
			return covariance(times[i], times[j])
		})
		if err != nil {
			log.Fatal(err)
		}
		f, err := cholesky.New(ctx, a, cholesky.Options{})
		if err != nil {
			log.Fatal(err)
		}
		return f
	}

	f := factorise()
	for step, next := range []float64{3.5, 5, 5.2, 7, 7.5} {
		oldest := step % len(times)
		change := make([]float64, len(times))
		for i, t := range times {
			change[i] = covariance(t, next) - covariance(t, times[oldest])
		}
		for _, sign := range []float64{1, -1} {
			change[oldest] = sign // The diagonal entry stays as it is.
			if err := f.AddOuter(ctx, sign/2, nil, change); err != nil {
				log.Fatal(err)
			}
		}
		times[oldest] = next
	}
	fmt.Printf("log det is %.6f, and afresh it is %.6f\n", f.LogDet(), factorise().LogDet())
	// Output:
	// log det is -4.443582, and afresh it is -4.443582
}
