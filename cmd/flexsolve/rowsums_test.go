package main

import (
	"testing"

	"github.com/flexquad/flexquad/internal/testkit/check"
)

func TestRowsThatAddUpToZeroButForRounding(t *testing.T) {
	inFolder(t)
	write(t, map[string]string{
		"springs.csv":  "0.1,-0.1,0\n-0.1,0.3,-0.2\n0,-0.2,0.2\n",
		"summed.mtx":   banner + "3 3 6\n1 1 0.1\n2 1 -0.1\n2 2 0.1\n2 2 0.2\n3 2 -0.2\n3 3 0.2\n",
		"printed.csv":  "0.333333333333333,-0.333333333333333,0\n-0.333333333333333,1.33333333333333,-1\n0,-1,1\n",
		"grounded.csv": "0.100001,-0.1,0\n-0.1,0.3,-0.2\n0,-0.2,0.2\n",
	})
	for _, name := range []string{"springs.csv", "summed.mtx", "printed.csv"} {
		_, messages := flexsolve(t, exitBad, name)
		mentions(t, messages, "singular", "every row adds up to zero", "give a right-hand side")
	}
	flexsolve(t, exitConverged, "grounded.csv -o x.npy")
	check.Close(t, "x", vectors("x.npy")[0], []float64{1, 1, 1}, 1e-8)
}
