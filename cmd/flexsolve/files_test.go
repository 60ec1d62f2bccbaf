package main

import (
	"math"
	"strings"
	"testing"

	"github.com/flexquad/flexquad/internal/testkit/check"
)

func variable(name, columns, numbers string) string {
	return "# name: " + name + "\n# type: matrix\n# rows: 2\n# columns: " + columns + "\n" + numbers + "\n\n"
}

func TestVariablesAreChosenOrListed(t *testing.T) {
	inFolder(t)
	k, m := variable("K", "2", "4 1\n1 3"), variable("M", "2", "2 0\n0 2")
	write(t, map[string]string{"one.txt": k + variable("b", "1", "6\n7")})
	write(t, map[string]string{"two.txt": k + m + variable("f", "1", "6\n7") + variable("g", "1", "2\n4")})
	for _, args := range []string{"one.txt", "two.txt -var K -rhs-var f", "two.txt -var M -rhs-var g", "a.mtx two.txt -rhs-var f"} {
		flexsolve(t, 0, args+" -o x.npy")
		check.Close(t, args, vectors("x.npy")[0], []float64{1, 2}, 1e-12)
	}
	for args, words := range map[string]string{"two.txt": "K M -var", "two.txt -var K": "f g -rhs-var", "two.txt -var Q": "Q K", "a.mtx -var K": "K"} {
		_, messages := flexsolve(t, 2, args)
		mentions(t, messages, strings.Fields(words)...)
	}
}

func TestRoundingIsOfferedAWayOn(t *testing.T) {
	inFolder(t)
	write(t, map[string]string{"rounded.csv": "4,1.000001\n0.999999,3\n"})
	_, messages := flexsolve(t, 2, "rounded.csv b.txt")
	mentions(t, messages, "rounding", "-symmetrize")
	_, messages = flexsolve(t, 0, "rounded.csv b.txt -symmetrize -o x.npy")
	mentions(t, messages, "2.9e-07")
	check.Close(t, "x", vectors("x.npy")[0], []float64{1, 2}, 1e-12)
}

func TestWhatItAssumesIsSaid(t *testing.T) {
	inFolder(t)
	_, messages := flexsolve(t, 0, "a.mtx -rtol 0 -x0 new.mtx -o new.mtx")
	mentions(t, messages, "1e-8", "start is zero", "unless A is singular")
}

func TestTheLogDeterminantIsReported(t *testing.T) {
	inFolder(t)
	for _, flags := range []string{"", "-method cg -precond jacobi"} {
		if r := reported(t, 0, "a.mtx -logdet "+flags); math.Abs(*r.LogDet-math.Log(11)) > 1e-14 || *r.LogDetError != 0 {
			t.Errorf("%s: %v ± %v", flags, *r.LogDet, *r.LogDetError)
		}
	}
}

func TestTheLastPointOfTheHistoryIsTheTrueResidual(t *testing.T) {
	inFolder(t)
	r := reported(t, 1, "hilbert.csv e10.txt -rtol 1e-15 -precond none -history h.csv")
	if residuals := vectors("h.csv")[1]; residuals[len(residuals)-1] != r.Residual {
		t.Errorf("%v, but %v", residuals[len(residuals)-1], r.Residual)
	}
}
