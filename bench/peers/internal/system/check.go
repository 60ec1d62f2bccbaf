package system

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
)

// Check tests a program's answer for some work, with none of flexquad's own kernels. Any
// work that is not named here is a solve, which may miss its tolerance by the factor slack.
func (s *System) Check(work string, answer []float64, slack float64) error {
	if s.minimiser != nil {
		return s.checkMinimiser(answer)
	}
	switch work {
	case "refuse":
		return nil
	case "read": // the count of the numbers that native/read.c adds up
		return near(answer, []float64{float64(s.N * (s.N + 1) / 256 * 128)})
	case "dot":
		return near(answer, []float64{floats.Dot(s.B, s.Start)})
	case "axpy":
		return near(answer, floats.AddScaledTo(make([]float64, s.N), s.Start, 0.5, s.B))
	case "gemm": // A·A·b
		return near(answer, s.times(s.times(s.B)))
	case "gram": // XᵀX times as much of b as it takes
		cols := s.GramColumns()
		padded := make([]float64, s.N)
		copy(padded, s.B[:cols])
		return near(answer, s.times(s.times(padded))[:cols])
	case "builder", "tocsr", "market", "mmread": // the matrix times the probe
		return near(answer, s.times(s.Probe()))
	case "product":
		return s.checkEach(answer, func(y, b []float64) error { return near(y, s.times(b)) })
	}
	return s.checkEach(answer, func(x, b []float64) error { return s.checkSolution(x, b, slack) })
}

// checkEach tests an answer that has a vector for each right-hand side. Plain loops are
// too slow for a thousand, so after the first few it takes a sample.
func (s *System) checkEach(answer []float64, check func(v, b []float64) error) error {
	const firstFew, sampleEvery = 8, 37
	if len(answer) == 0 || len(answer)%s.N != 0 {
		return fmt.Errorf("the answer has %d numbers, want a multiple of %d", len(answer), s.N)
	}
	for j := range len(answer) / s.N {
		if j >= firstFew && j%sampleEvery != 0 {
			continue
		}
		if err := check(answer[j*s.N:][:s.N], s.RightHandSide(j)); err != nil {
			return err
		}
	}
	return nil
}

// checkSolution tests x's residual. Under a real load the tolerance may lie below what
// rounding allows, so a residual of a few rounding errors in A·x passes too.
func (s *System) checkSolution(x, b []float64, slack float64) error {
	const fewRoundings = 4 * 0x1p-53
	tolerance := max(s.RelTol*floats.Norm(b, 2), s.AbsTol)
	floor := fewRoundings * floats.Norm(s.absTimes(x), 2)
	// An x so large that rounding hides a good part of b solves nothing.
	floor = min(floor, 1e-4*floats.Norm(b, 2))
	return within(s.times(x), b, max(slack*tolerance, floor))
}

func near(got, want []float64) error {
	if len(got) != len(want) {
		return fmt.Errorf("the answer has %d numbers, want %d", len(got), len(want))
	}
	return within(got, want, 1e-12*floats.Norm(want, 2))
}

func within(got, want []float64, limit float64) error {
	if distance := floats.Distance(got, want, 2); !(distance <= limit) {
		return fmt.Errorf("the answer is off by %.3g, want at most %.3g", distance, limit)
	}
	return nil
}

// times returns A·x.
func (s *System) times(x []float64) []float64 {
	y := make([]float64, s.N)
	for i := range y {
		if s.IsDense() {
			y[i] = floats.Dot(s.A[i*s.N:][:s.N], x)
			continue
		}
		for k := s.RowPtr[i]; k < s.RowPtr[i+1]; k++ {
			y[i] += s.A[k] * x[s.Cols[k]]
		}
	}
	return y
}

// absTimes returns |A|·|x|.
func (s *System) absTimes(x []float64) []float64 {
	y := make([]float64, s.N)
	for i := range y {
		if s.IsDense() {
			for j, v := range s.A[i*s.N:][:s.N] {
				y[i] += math.Abs(v * x[j])
			}
			continue
		}
		for k := s.RowPtr[i]; k < s.RowPtr[i+1]; k++ {
			y[i] += math.Abs(s.A[k] * x[s.Cols[k]])
		}
	}
	return y
}
