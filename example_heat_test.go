package flexquad_test

import (
	"context"
	"fmt"
	"log"

	"github.com/flexquad/flexquad"
	"github.com/flexquad/flexquad/sparse"
)

// Heat spreads through an insulated square whose conductivity is 1 + T². Each implicit
// step solves (I + dt·K(T))·T′ = T, where K has new values on the same pattern.
func Example_heat() {
	const (
		side = 60
		n    = side * side
		dt   = 20.0
	)
	rowPtr := []int{0}
	var cols []int
	for i := range n {
		cols = append(cols, i) // the diagonal comes first
		for _, j := range []int{i - side, i - 1, i + 1, i + side} {
			sameLine := j/side == i/side || j%side == i%side
			if j >= 0 && j < n && sameLine {
				cols = append(cols, j)
			}
		}
		rowPtr = append(rowPtr, len(cols))
	}
	pattern, err := sparse.NewPattern(n, rowPtr, cols)
	if err != nil {
		log.Fatal(err)
	}

	temperature := make([]float64, n)
	before := make([]float64, n)
	vals := make([]float64, len(cols))
	for i := range n / 4 {
		temperature[i] = 2 // one quarter starts hot
	}
	var solver *flexquad.Solver
	for range 40 {
		for i := range n {
			vals[rowPtr[i]] = 1
			for k := rowPtr[i] + 1; k < rowPtr[i+1]; k++ {
				mean := (temperature[i] + temperature[cols[k]]) / 2
				vals[k] = -dt * (1 + mean*mean)
				vals[rowPtr[i]] -= vals[k]
			}
		}
		a, err := pattern.Sym(vals)
		if err != nil {
			log.Fatal(err)
		}
		if solver == nil {
			solver, err = flexquad.New(a, flexquad.Options{})
		} else {
			err = solver.Update(a)
		}
		if err != nil {
			log.Fatal(err)
		}
		copy(before, temperature)
		if _, err := solver.Solve(context.Background(), temperature, before); err != nil {
			log.Fatal(err)
		}
	}
	var total float64
	for _, t := range temperature {
		total += t
	}
	fmt.Printf("the mean is still %.4f, and the ends are at %.1f and %.1f\n", total/n, temperature[0], temperature[n-1])
	// Output: the mean is still 0.5000, and the ends are at 0.6 and 0.4
}
