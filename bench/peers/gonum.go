package main

import (
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/gonum"

	"github.com/flexquad/flexquad/internal/kernel/mem"
)

// runGonum is gonum's side. The variant is "upper" or "lower".
func runGonum(s *system, work, variant string) outcome {
	var impl gonum.Implementation
	n, x := s.n, mem.Floats(s.n)
	switch work {
	case "dot":
		return outcome{seconds: measure(func() { x[0] = impl.Ddot(n, s.b, 1, s.start, 1) }), answer: x}
	case "axpy":
		seconds := measure(func() { impl.Daxpy(n, 0.5, s.b, 1, x, 1) })
		copy(x, s.start)
		impl.Daxpy(n, 0.5, s.b, 1, x, 1)
		return outcome{seconds: seconds, answer: x}
	}
	triangle := blas.Upper
	if variant == "lower" {
		triangle = blas.Lower
	}
	return outcome{seconds: measure(func() { impl.Dsymv(triangle, n, 1, s.a, n, s.b, 1, 0, x, 1) }), answer: x}
}
