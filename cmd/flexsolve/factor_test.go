package main

import (
	"os"
	"strings"
	"testing"

	"github.com/flexquad/flexquad/internal/testkit/check"
)

func TestVariancesAndCondition(t *testing.T) {
	inFolder(t)
	write(t, map[string]string{"a.csv": "4,1\n1,3\n"})
	for _, args := range []string{"a.mtx", "a.csv b.txt", "a.mtx -method cg -precond jacobi -logdet"} {
		r := reported(t, 0, args+" -variances v.npy -condition")
		check.Close(t, "variances", vectors("v.npy")[0], []float64{3.0 / 11, 4.0 / 11}, 1e-15)
		check.Close(t, "condition", []float64{r.Condition}, []float64{25.0 / 11}, 1e-15)
		check.OK(t, os.Remove("v.npy"))
	}
	stdout, stderr := flexsolve(t, 0, "plate.mtx -variances - -condition")
	mentions(t, stderr, "condition ")
	if lines := strings.Count(stdout, "\n"); lines != len(vectors("heat.csv")[0]) {
		t.Errorf("the variances have %d lines", lines)
	}
	if stdout, _ := flexsolve(t, 0, "a.mtx -json"); strings.Contains(stdout, `"condition"`) {
		t.Errorf("the report has a condition number that was not asked for: %s", stdout)
	}
}

func TestVariancesThatCannotBeHad(t *testing.T) {
	inFolder(t)
	cases := []struct {
		status     int
		args, word string
	}{
		{exitBad, "a.mtx -variances a.mtx", "would overwrite the matrix"},
		{exitBad, "a.mtx -variances v.txt -o v.txt", "would overwrite the output of -o"},
		{exitBad, "a.mtx -variances v.doc", "v.doc"},
		{exitBad, "a.mtx -variances - -json", "standard output"},
		{exitBad, "free.csv -variances v.txt", "singular"},
		{exitBad, "indefinite.csv -condition", "row 2"},
		{exitBad, "plate.mtx -variances v.txt -maxmem 40K", "for -variances"},
		{exitShort, "plate.mtx -variances v.txt -timeout 1ns", "ran out of time"},
	}
	for _, c := range cases {
		_, stderr := flexsolve(t, c.status, c.args)
		mentions(t, stderr, c.word)
		if isExistingFile("v.txt") {
			t.Fatalf("%s wrote the variances", c.args)
		}
	}
}
