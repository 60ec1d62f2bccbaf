package flex_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"slices"

	"github.com/flexquad/flexquad/dense"
	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/precond"
	"github.com/flexquad/flexquad/vec"
)

func Example() {
	a, err := dense.NewSym(2, []float64{4, 1, 1, 3})
	if err != nil {
		log.Fatal(err)
	}
	x, b := make([]float64, 2), []float64{6, 7}
	res, err := flex.Solve(context.Background(), a, x, b, flex.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f in %d iterations\n", x, res.Iterations)
	// Output: [1.000 2.000] in 2 iterations
}

// Gaussian-process regression: one solve for the mean, and one for the variance
// at each new point, all sharing their passes over the kernel matrix.
func Example_gaussianProcess() {
	const n, noise = 500, 0.01
	kernel := func(p, q float64) float64 { return math.Exp(-(p - q) * (p - q) / 2) }
	point := func(i int) float64 { return 10 * float64(i) / n }
	k, err := dense.SymFunc(n, func(i, j int) float64 {
		if i == j {
			return 1 + noise
		}
		return kernel(point(i), point(j))
	})
	if err != nil {
		log.Fatal(err)
	}
	y, cross := make([]float64, n), make([]float64, n)
	for i := range y {
		y[i], cross[i] = math.Sin(point(i)), kernel(point(i), 2)
	}

	m, err := precond.PivotedCholesky(k, 0)
	if err != nil {
		log.Fatal(err)
	}
	solver, err := flex.New(k, flex.Options{Precond: m})
	if err != nil {
		log.Fatal(err)
	}
	xs := [][]float64{make([]float64, n), make([]float64, n)}
	if _, err := solver.SolveMany(context.Background(), xs, [][]float64{y, cross}); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("f(2) = %.2f ± %.2f\n", vec.Dot(cross, xs[0]), math.Sqrt(1-vec.Dot(cross, xs[1])))
	// Output: f(2) = 0.91 ± 0.02
}

// Ridge regression solves (XᵀX + λI)·w = Xᵀy without forming XᵀX.
func Example_ridgeRegression() {
	const lambda = 1e-3
	features := [][]float64{{1, 1, 1, 1}, {0, 1, 2, 3}} // the columns of X
	y := []float64{1, 3, 5, 7}

	fitted := make([]float64, len(y))
	a := flex.OperatorFunc(len(features), func(dst, w []float64) {
		vec.Combine(fitted, w, features)
		vec.Dots(dst, fitted, features)
		vec.Axpy(dst, lambda, w)
	})
	w, b := make([]float64, 2), make([]float64, 2)
	vec.Dots(b, y, features)
	if _, err := flex.Solve(context.Background(), a, w, b, flex.Options{}); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("y = %.2f + %.2f·t\n", w[0], w[1])
	// Output: y = 1.00 + 2.00·t
}

// A five-point stencil solves −Δu = 1 on the unit square, with no matrix at all.
func Example_stencil() {
	const side, h = 63, 1.0 / 64
	a := flex.OperatorFunc(side*side, func(dst, u []float64) {
		at := func(i, j int) float64 {
			if min(i, j) < 0 || max(i, j) >= side {
				return 0
			}
			return u[i*side+j]
		}
		for i := range side {
			for j := range side {
				dst[i*side+j] = (4*at(i, j) - at(i-1, j) - at(i+1, j) - at(i, j-1) - at(i, j+1)) / (h * h)
			}
		}
	})
	u, b := make([]float64, side*side), make([]float64, side*side)
	for i := range b {
		b[i] = 1
	}
	if _, err := flex.Solve(context.Background(), a, u, b, flex.Options{}); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("u(½,½) = %.4f\n", u[len(u)/2])
	// Output: u(½,½) = 0.0737
}

func ExampleMethod() {
	a := flex.OperatorFunc(100, func(dst, x []float64) { // diag(1, 2, …, 100)
		for i, v := range x {
			dst[i] = float64(i+1) * v
		}
	})
	x, b := make([]float64, 100), slices.Repeat([]float64{1}, 100)
	m := flex.Method{
		Directions: []flex.Direction{flex.Gradient(), flex.Step(), flex.Random(1)},
		Norm:       flex.Ell(0.5),
		Omega:      0.95,
	}
	res, err := flex.Solve(context.Background(), a, x, b, flex.Options{Method: m})
	fmt.Println(res.Method, err)
	// Output: g,s,r ell=0.5 omega=0.95 <nil>
}

// Forsythe's method with s alternating between 1 and 2.
func ExampleCustom() {
	a := flex.OperatorFunc(100, func(dst, x []float64) { // diag(1, 2, …, 100)
		for i, v := range x {
			dst[i] = float64(i+1) * v
		}
	})
	x, b := make([]float64, 100), slices.Repeat([]float64{1}, 100)
	everyOther := flex.Custom(1, func(s flex.State, cols [][]float64) int {
		if s.Iteration%2 == 0 {
			return 0
		}
		a.MulVec(cols[0], s.Gradient)
		return 1
	})
	m := flex.Method{Directions: []flex.Direction{flex.Gradient(), everyOther}}
	res, err := flex.Solve(context.Background(), a, x, b, flex.Options{Method: m})
	if err != nil {
		log.Fatal(err)
	}
	clear(x)
	alone, err := flex.Solve(context.Background(), a, x, b, flex.Options{Method: flex.SteepestDescent()})
	fmt.Println("under half the iterations of steepest descent:", 2*res.Iterations < alone.Iterations, err)
	// Output: under half the iterations of steepest descent: true <nil>
}

func ExampleSpectrum() {
	a := flex.OperatorFunc(100, func(dst, x []float64) { // diag(1, 2, …, 100)
		for i, v := range x {
			dst[i] = float64(i+1) * v
		}
	})
	least, greatest, err := flex.Spectrum(context.Background(), a, nil)
	if err != nil {
		log.Fatal(err)
	}
	kappa := greatest / least
	fmt.Printf("κ = %.0f, c(1) = %.4f, K = %.0f\n", kappa, flex.Rate(kappa, 1), flex.IterationBound(kappa, 1, 0, 1, 1e-12))
	// Output: κ = 100, c(1) = 0.9608, K = 705
}

// A rod's slowest modes are known. With them fixed, CG has only the rest to find.
func ExampleFixed() {
	const n = 200
	a := flex.OperatorFunc(n, func(dst, x []float64) {
		for i := range x {
			dst[i] = 2 * x[i]
		}
		for i := range n - 1 {
			dst[i], dst[i+1] = dst[i]-x[i+1], dst[i+1]-x[i]
		}
	})
	modes := make([][]float64, 30)
	for k := range modes {
		for i := range n {
			modes[k] = append(modes[k], math.Sin(float64((k+1)*(i+1))*math.Pi/(n+1)))
		}
	}
	m := flex.Method{Directions: []flex.Direction{flex.Gradient(), flex.Step(), flex.Fixed(modes...)}}
	x, b := make([]float64, n), make([]float64, n)
	b[17] = 1
	res, err := flex.Solve(context.Background(), a, x, b, flex.Options{Method: m})
	fmt.Println("under a quarter of CG's 200 iterations:", res.Iterations < 50, err)
	// Output: under a quarter of CG's 200 iterations: true <nil>
}
