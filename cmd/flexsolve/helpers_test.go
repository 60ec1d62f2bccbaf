package main

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/matfile"
)

const banner = "%%MatrixMarket matrix coordinate real symmetric\n"

// inFolder moves the test to a folder of its own, with some files in it.
func inFolder(t *testing.T) {
	t.Helper()
	files := map[string]string{
		"a.mtx":          banner + "2 2 3\n1 1 4\n2 1 1\n2 2 3\n",
		"b.txt":          "6\n7\n",
		"three.txt":      "1\n2\n3\n",
		"-odd.csv":       "4,1\n1,3\n",
		"skew.csv":       "4,1\n2,3\n",
		"indefinite.csv": "1,2\n2,1\n",
		"e1.txt":         "1.0\n0.0\n",
		"free.csv":       "1,-1\n-1,1\n",
		"negative.csv":   "1,0\n0,-1\n",
		"short.mtx":      banner + "2 2 3\n1 1 4\n",
		"huge.mtx":       "%%MatrixMarket matrix array real general\n900000 900000\n",
	}
	for _, name := range []string{"plate.mtx", "heat.csv"} {
		files[name] = string(check.Must(os.ReadFile(filepath.Join("..", "..", "samples", name))))
	}
	for i := range 10 {
		var row []string
		for j := range 10 {
			row = append(row, fmt.Sprint(1/float64(i+j+1)))
		}
		files["hilbert.csv"] += strings.Join(row, ",") + "\n"
	}
	files["e10.txt"] = strings.Repeat("0.0\n", 9) + "1.0\n"
	t.Chdir(t.TempDir())
	write(t, files)
}

func write(t *testing.T, files map[string]string) {
	t.Helper()
	for name, text := range files {
		check.OK(t, os.WriteFile(name, []byte(text), 0o600))
	}
}

// flexsolve runs the command, and fails t unless it exits with want.
func flexsolve(t *testing.T, want int, args string) (stdout, stderr string) {
	t.Helper()
	var out, messages strings.Builder
	if got := run(strings.Fields(args), &out, &messages); got != want {
		t.Fatalf("%s: exit %d, want %d\n%s%s", args, got, want, &out, &messages)
	}
	return out.String(), messages.String()
}

func (c command) with(ctx context.Context, args string) (code int, stdout, stderr string) {
	var out, messages strings.Builder
	c.stdout, c.stderr = &out, &messages
	code = c.run(ctx, strings.Fields(args))
	return code, out.String(), messages.String()
}

func reported(t *testing.T, want int, args string) (r report) {
	t.Helper()
	out, _ := flexsolve(t, want, args+" -json")
	check.OK(t, json.Unmarshal([]byte(out), &r))
	return r
}

func vectors(path string) [][]float64 {
	return check.Must(matfile.LoadVectors(path, matfile.Options{}))
}

// solves checks the solutions in x against the files of A and b, by plain loops.
func solves(t *testing.T, matrix, rhs, x string) {
	t.Helper()
	xs := vectors(x)
	for j, b := range vectors(rhs) {
		var got []float64
		for _, row := range vectors(matrix) {
			got = append(got, check.Dot(row, xs[j]))
		}
		check.Close(t, "A·x", got, b, 1.001e-8)
	}
}

func mentions(t *testing.T, text string, words ...string) {
	t.Helper()
	for _, word := range words {
		if !strings.Contains(text, word) {
			t.Errorf("%q does not mention %q", text, word)
		}
	}
}

func contents(path string) string { return string(check.Must(os.ReadFile(path))) }
