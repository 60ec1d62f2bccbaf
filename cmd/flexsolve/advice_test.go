package main

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/flexquad/flexquad/internal/testkit/check"
)

func TestMistakesGetAdvice(t *testing.T) {
	inFolder(t)
	for args, advice := range map[string]string{
		"b.txt a.mtx":            "flexsolve a.mtx b.txt",
		"heat.csv plate.mtx":     "flexsolve plate.mtx heat.csv",
		"a.mtx -method cholesky": "use -precond cholesky",
		"a.mtx -precond cg":      "use -method cg",
		"a.mtx -tol 1e-6":        "use -rtol",
		"a.mtx --maxit=5":        "use -maxiter",
		"skew.csv":               "-symmetrize",
	} {
		_, messages := flexsolve(t, exitBad, args)
		mentions(t, messages, advice)
	}
}

func TestAdviceThatCannotHelpIsNotGiven(t *testing.T) {
	inFolder(t)
	write(t, map[string]string{"upper.csv": "4,1\n0,3\n"})
	for args, useless := range map[string]string{"upper.csv": "-symmetrize", "b.txt": "swapped"} {
		if _, messages := flexsolve(t, exitBad, args); strings.Contains(messages, useless) {
			t.Errorf("%s: %s", args, messages)
		}
	}
	for _, args := range [][]string{{"a.mtx"}, {"a.mtx", "-precond", "cholesky"}} {
		var c config
		check.OK(t, c.parse(args))
		for _, ending := range []status{stagnated, maxIterations, timedOut} {
			r := &report{Status: ending, RelResidual: 1e-5, Stages: []stage{{Precond: "jacobi"}}}
			mentions(t, c.explainShortfall(r), "precond")
			r.Stages = append(r.Stages, stage{Precond: "cholesky"})
			if text := c.explainShortfall(r); strings.Contains(text, "precond") {
				t.Errorf("%v, after a factor: %s", args, text)
			}
		}
	}
}

func TestAnIndefiniteMatrixHasJSON(t *testing.T) {
	inFolder(t)
	for _, args := range []string{"indefinite.csv e1.txt", "indefinite.csv -precond cholesky", "negative.csv", "free.csv"} {
		out, messages := flexsolve(t, exitBad, args+" -json")
		var r refusal
		check.OK(t, json.Unmarshal([]byte(out), &r))
		if r.Converged || r.Status != notPositiveDefinite || r.Error == "" || !strings.Contains(messages, r.Error) {
			t.Errorf("%s: %s", args, out)
		}
	}
}

func TestASolveWithNoProgressLeavesTheFiles(t *testing.T) {
	inFolder(t)
	earlier := map[string]string{"x.csv": "an earlier solution", "h.csv": "its history", "p.svg": "its plot"}
	write(t, earlier)
	for _, flags := range []string{"", "-precond cholesky", "-logdet", "-x0 heat.csv"} {
		_, messages := flexsolve(t, exitShort, "plate.mtx heat.csv -timeout 1ns -o x.csv -history h.csv -plot p.svg "+flags)
		mentions(t, messages, "x.csv is left as it was")
		for name, text := range earlier {
			if contents(name) != text {
				t.Fatalf("%q replaced %s", flags, name)
			}
		}
	}

	// An interrupt may also come during a set-up that follows some iterations, while the best x is still zero.
	c := command{stdout: new(strings.Builder), config: config{out: "x.csv", json: true}}
	sys := &system{xs: [][]float64{{0, 0}}}
	check.OK(t, c.writeOutputs(sys, &report{Status: interrupted, Iterations: 20}, new(trace)))
	if contents("x.csv") != earlier["x.csv"] {
		t.Error("zeros replaced the solution")
	}
	sys.xs[0][1] = 5
	check.OK(t, c.writeOutputs(sys, &report{Status: interrupted, Iterations: 20}, new(trace)))
	check.Close(t, "the iterate", vectors("x.csv")[0], sys.xs[0], 0)
}
