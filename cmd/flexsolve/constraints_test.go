package main

import (
	"os"
	"slices"
	"testing"

	"github.com/flexquad/flexquad/internal/testkit/check"
)

func withConstraints(t *testing.T) {
	t.Helper()
	inFolder(t)
	write(t, map[string]string{
		"upper.csv": "cap\ninf\n1\n",
		"sum.txt":   "1\n1\n",
		"both.csv":  "1.0,1.0\n1.0,-1.0\n",
		"to.txt":    "1.0\n0.5\n",
		"two.csv":   "6.0,0.0\n7.0,0.0\n",
		"flat.csv":  "1.0,0.0\n0.0,0.0\n",
	})
}

func TestConstraintsAreNumbersOrFiles(t *testing.T) {
	withConstraints(t)
	for args, want := range map[string]struct {
		x, multipliers []float64
		atBounds       int
	}{
		"a.mtx b.txt -upper upper.csv":                  {x: []float64{1.25, 1}, atBounds: 1},
		"a.mtx b.txt -lower -1 -upper 0.5":              {x: []float64{0.5, 0.5}, atBounds: 2},
		"a.mtx b.txt -lower -inf":                       {x: []float64{1, 2}},
		"flat.csv b.txt -upper 9":                       {x: []float64{6, 9}, atBounds: 1},
		"a.mtx b.txt -equal sum.txt -equal-to 1":        {x: []float64{0.2, 0.8}, multipliers: []float64{4.4}},
		"a.mtx b.txt -equal both.csv -equal-to to.txt":  {x: []float64{0.75, 0.25}, multipliers: []float64{4.125, -1.375}},
		"a.mtx b.txt -upper upper.csv -refine -logdet ": {x: []float64{1.25, 1}, atBounds: 1},
	} {
		r := reported(t, exitConverged, args+" -o x.csv -history h.csv -plot h.svg")
		check.Close(t, args, vectors("x.csv")[0], want.x, 1e-12)
		if *r.AtBounds != want.atBounds || len(r.Multipliers) != len(want.multipliers) {
			t.Fatalf("%s: %d at bounds, and the multipliers %v", args, *r.AtBounds, r.Multipliers)
		}
		if want.multipliers != nil {
			check.Close(t, args, r.Multipliers, want.multipliers, 1e-12)
		}
	}
	out, _ := flexsolve(t, exitConverged, "a.mtx b.txt -upper 0.7 -equal sum.txt -equal-to 1")
	mentions(t, out, "1 of 2 unknowns", "multipliers 4.1", "active-set")
}

func TestEachRightHandSideGetsTheConstraints(t *testing.T) {
	withConstraints(t)
	r := reported(t, exitConverged, "a.mtx two.csv -lower 0.5 -o x.csv -history h.csv")
	check.Close(t, "x", slices.Concat(vectors("x.csv")...), []float64{1, 2, 0.5, 0.5}, 1e-12)
	if *r.Columns[0].AtBounds != 0 || *r.Columns[1].AtBounds != 2 {
		t.Errorf("the columns are %+v", r.Columns)
	}
}

func TestConstraintsThatAreRefused(t *testing.T) {
	withConstraints(t)
	for args, words := range map[string]string{
		"-lower 0 -method cg":             "do not go with",
		"-upper 0 -precond amg":           "do not go with",
		"-upper 0 -dirs g,s":              "do not go with",
		"-equal sum.txt":                  "needs -equal-to",
		"-equal-to 1":                     "needs -equal",
		"-lower nan":                      "finite number",
		"-lower inf":                      "finite number",
		"-lower upper.csv":                "+Inf for unknown 1",
		"-lower three.txt":                "length 3, want 2",
		"-lower two.csv":                  "2 columns",
		"-lower absent.txt":               "cannot read absent.txt",
		"-equal upper.csv -equal-to 1":    "not a finite number",
		"-equal sum.txt -equal-to to.txt": "-equal-to",
		"-upper upper.csv -o upper.csv":   "would overwrite",
	} {
		_, messages := flexsolve(t, exitBad, "a.mtx b.txt "+args)
		mentions(t, messages, words)
	}
	_, messages := flexsolve(t, exitBad, "a.mtx -lower 0")
	mentions(t, messages, "give a right-hand side")

	for args, words := range map[string]string{
		"-lower 2 -upper upper.csv":             "unknown 2 has",
		"-upper 0.1 -equal sum.txt -equal-to 1": "equality 1 cannot hold",
	} {
		out, _ := flexsolve(t, exitBad, "a.mtx b.txt -json -o x.csv "+args)
		mentions(t, out, `"status":"infeasible"`, words)
		if _, err := os.Stat("x.csv"); err == nil {
			t.Errorf("%s has written x", args)
		}
	}
}
