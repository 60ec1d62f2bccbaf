package main

import (
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// These need a process of their own.
func TestInAShell(t *testing.T) {
	folder := t.TempDir()
	if out, err := exec.Command("go", "build", "-o", folder, ".").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	inFolder(t)
	write(t, map[string]string{"wide.mtx": "%%MatrixMarket matrix coordinate real general\n2 50000000 1\n1 1 1\n"})
	const capped = "ulimit -v 2000000; "
	for script, words := range map[string][]string{
		"echo kept >log; $0 a.mtx -history /dev/stdout >>log; cat log":                   {"kept\n", "iteration,residual", "converged"},
		"$0 a.mtx -o /dev/null; echo status $?":                                          {"status 0"},
		"mkfifo pipe; cat pipe & $0 a.mtx b.txt -history pipe; wait":                     {"iteration,residual"},
		"{ sleep 0.1; $0 plate.mtx -o - -history h.csv; } | true; head -1 h.csv":         {"iteration,residual"},
		"echo >x.csv; ln x.csv y.csv; $0 a.mtx -o x.csv; cmp x.csv y.csv && echo linked": {"linked"},
		capped + "$0 a.mtx wide.mtx; echo status $?":                                     {"too large", "status 2"},
		capped + "yes 1.5 | $0 a.mtx -; echo status $?":                                  {"rows, want 2", "status 2"},
		capped + "yes 1 1 1 | $0 -; echo status $?":                                      {"too large", "status 2"},
	} {
		out, _ := exec.Command("sh", "-c", script, filepath.Join(folder, "flexsolve")).CombinedOutput() // the words show how it ended
		mentions(t, string(out), words...)
		if strings.Contains(string(out), "goroutine") {
			t.Errorf("%s crashed", script)
		}
	}
}
