package main

import (
	"testing"

	"github.com/flexquad/flexquad/internal/testkit/check"
)

func TestEverydaySystems(t *testing.T) {
	inFolder(t)
	write(t, map[string]string{
		"penalty.csv":  "1e30,-1,0\n-1,2,-1\n0,-1,1e30\n",
		"ends.txt":     "1e30\n0.0\n3e30\n",
		"neumann.csv":  "1,-1,0\n-1,2,-1\n0,-1,1\n",
		"thirds.txt":   "0.333333\n0.333333\n-0.666667\n",
		"isolated.mtx": banner + "3 3 3\n1 1 4\n3 1 1\n3 3 3\n",
		"gap.txt":      "6.0\n0.0\n7.0\n",
		"negated.csv":  "-2,1\n1,-2\n",
		"rows.csv":     "1,0,0,0\n-1,2,-1,0\n0,-1,2,-1\n0,0,0,1\n",
		"rows.mtx":     "%%MatrixMarket matrix coordinate real general\n9 9 6\n1 1 1\n2 1 -1\n2 2 2\n2 3 -1\n3 2 -1\n3 3 2\n",
	})
	for args, want := range map[string][]float64{"penalty.csv ends.txt": {1, 2, 3}, "isolated.mtx gap.txt -x0 three.txt": {1, 2, 2}} {
		flexsolve(t, exitConverged, args+" -o x.txt")
		check.Close(t, args, vectors("x.txt")[0], want, 1e-7)
	}
	for _, c := range []struct {
		exit  int
		args  string
		words []string
	}{
		{exitConverged, "penalty.csv ends.txt -method cg -precond none", []string{"warning", "row 2", "-precond jacobi"}},
		{exitShort, "neumann.csv thirds.txt", []string{"singular", "7.1e-07", "-rtol 8e-07"}},
		{exitConverged, "neumann.csv thirds.txt -rtol 8e-07", nil},
		{exitBad, "isolated.mtx three.txt", []string{"(2,2) is 0"}},
		{exitBad, "negated.csv", []string{"−A·x = −b"}},
		{exitBad, "rows.csv", []string{"row 1 has only", "clear the columns"}},
		{exitBad, "rows.mtx", []string{"row 1 has only", "clear the columns"}},
	} {
		_, messages := flexsolve(t, c.exit, c.args)
		mentions(t, messages, c.words...)
	}
}
