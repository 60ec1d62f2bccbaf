package timed

import (
	"errors"
	"fmt"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/blas/gonum"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"

	"github.com/flexquad/flexquad/bench/peers/internal/system"
	"github.com/flexquad/flexquad/internal/kernel/mem"
)

var errIndefinite = errors.New("the matrix is not positive definite")

func runGonum(s *system.System, work, variant string) (outcome, error) {
	var impl gonum.Implementation
	n := s.N
	triangle := blas.Upper
	if variant == "lower" {
		triangle = blas.Lower
	}
	switch work {
	case "dot":
		return timeDot(func() float64 { return impl.Ddot(n, s.B, 1, s.Start, 1) }), nil
	case "axpy":
		return timeAxpy(s, func(y []float64) { impl.Daxpy(n, 0.5, s.B, 1, y, 1) }), nil
	case "product":
		y := mem.Floats(n)
		seconds := measure(func() { impl.Dsymv(triangle, n, 1, s.A, n, s.B, 1, 0, y, 1) })
		return outcome{value: seconds, answer: y}, nil
	case "small":
		return gonumCholesky(s)
	case "potrf":
		return gonumPotrf(s, triangle)
	case "SymRankOne":
		return gonumTerm(s)
	case "ExtendVecSym":
		return gonumExtend(s)
	}
	return outcome{}, fmt.Errorf("gonum has no work %q", work)
}

// gonumCholesky goes from the entries to x. It reuses its storage from one solve to the
// next, as a careful program would.
func gonumCholesky(s *system.System) (o outcome, err error) {
	var factor mat.Cholesky
	o.answer = make([]float64, s.N)
	x, b := mat.NewVecDense(s.N, o.answer), mat.NewVecDense(s.N, s.B)
	o.value = measure(func() {
		if !factor.Factorize(mat.NewSymDense(s.N, s.A)) {
			err = errIndefinite
			return
		}
		err = factor.SolveVecTo(x, b)
	})
	return o, err
}

// gonumPotrf is gonum's quickest way, since mat.Cholesky always estimates the condition number.
func gonumPotrf(s *system.System, triangle blas.Uplo) (outcome, error) {
	a := blas64.Symmetric{Uplo: triangle, N: s.N, Stride: s.N, Data: mem.Floats(s.N * s.N)}
	forward, backward := blas.Trans, blas.NoTrans // for A = UᵀU
	if triangle == blas.Lower {
		forward, backward = backward, forward
	}
	return timeRefills(s, a.Data, func(x []float64) error {
		factor, ok := lapack64.Potrf(a)
		if !ok {
			return errIndefinite
		}
		copy(x, s.B)
		v := blas64.Vector{N: s.N, Inc: 1, Data: x}
		blas64.Trsv(forward, factor, v)
		blas64.Trsv(backward, factor, v)
		return nil
	})
}
