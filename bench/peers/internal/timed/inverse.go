package timed

import (
	"context"
	"fmt"
	"math"

	"github.com/flexquad/flexquad/bench/peers/internal/system"
	"github.com/flexquad/flexquad/cholesky"
)

// timeInverse times the inverse from a dense factor, or with the variant "diagonal" only
// its diagonal. The answer is the inverse times b, and the two diagonals must agree.
func timeInverse(s *system.System, variant string) (o outcome, err error) {
	ctx := context.Background()
	a, err := s.Matrix()
	if err != nil {
		return o, err
	}
	f, err := cholesky.New(ctx, a, cholesky.Options{})
	if err != nil {
		return o, err
	}
	var z cholesky.Matrix
	var diag []float64
	timedCall := func() { z, err = f.Inverse(ctx) }
	otherCall := func() { diag, err = f.InverseDiagonal(ctx) }
	if variant == "diagonal" {
		timedCall, otherCall = otherCall, timedCall
	}
	o.value = measure(timedCall)
	if err == nil {
		otherCall()
	}
	if err != nil {
		return o, err
	}

	o.answer = make([]float64, s.N)
	for i, d := range diag {
		if agree := math.Abs(d-z.At(i, i)) <= 1e-8*d; !agree {
			return o, fmt.Errorf("the diagonals have %v and %v in row %d", d, z.At(i, i), i)
		}
		for j, b := range s.B {
			o.answer[i] += z.At(i, j) * b
		}
	}
	return o, nil
}
