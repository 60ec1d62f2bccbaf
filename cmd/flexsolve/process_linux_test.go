package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/matfile"
	"github.com/flexquad/flexquad/sparse"
)

// withManyVectors builds the command, and returns its path. It moves the test to a folder
// with a diagonal matrix in a.mtx and so many right-hand sides in b.npy.
func withManyVectors(t *testing.T, n, count int) string {
	t.Helper()
	folder := t.TempDir()
	if out, err := exec.Command("go", "build", "-o", folder, ".").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	t.Chdir(t.TempDir())
	a := sparse.NewBuilder(n)
	for i := range n {
		a.AddSym(i, i, 3)
	}
	check.OK(t, matfile.SaveMatrix("a.mtx", check.Must(a.Build())))
	check.OK(t, matfile.SaveVectors("b.npy", slices.Repeat([][]float64{check.Normals(check.Rand(1), n)}, count)))
	return filepath.Join(folder, "flexsolve")
}

func TestVectorsThatNearlyFitAreSolvedOrRefused(t *testing.T) {
	program := withManyVectors(t, 100_000, 150)
	var refused, accepted int
	for megabytes := 1550; megabytes <= 1950; megabytes += 50 {
		script := fmt.Sprintf("ulimit -v %d; exec $0 a.mtx b.npy -timeout 0.1", megabytes<<10)
		process := exec.Command("sh", "-c", script, program)
		out, _ := process.CombinedOutput() // the status shows how it ended
		switch status := process.ProcessState.ExitCode(); {
		case status == exitConverged, status == exitShort:
			accepted++
		case strings.Count(string(out), "\n") == 1 && strings.Contains(string(out), "too large"):
			refused++
		default:
			t.Errorf("under %d MiB: exit %d\n%.300s", megabytes, status, out)
		}
	}
	if refused == 0 || accepted == 0 {
		t.Errorf("%d limits refused the file and %d let it in, so none was close", refused, accepted)
	}
}

func TestASecondInterruptLeavesNoTemporaryFile(t *testing.T) {
	program := withManyVectors(t, 100_000, 30)
	write(t, map[string]string{"x.csv.gz": "earlier"})
	process := exec.Command(program, "a.mtx", "b.npy", "-o", "x.csv.gz")
	check.OK(t, process.Start())
	ended := make(chan error)
	go func() { ended <- process.Wait() }()

	temporaries := func() []string { return check.Must(filepath.Glob(".flexquad-*")) }
	hasContents := func(name string) bool {
		info, err := os.Stat(name)
		return err == nil && info.Size() > 0
	}
	for running := true; running; {
		select {
		case <-ended:
			running = false
		case <-time.After(2 * time.Millisecond):
			if slices.ContainsFunc(temporaries(), hasContents) {
				_ = process.Process.Signal(os.Interrupt) // it may just have ended
			}
		}
	}
	if status, _ := process.ProcessState.Sys().(syscall.WaitStatus); status.Signal() != syscall.SIGINT {
		t.Errorf("the process ended with %v", process.ProcessState)
	}
	if left := temporaries(); len(left) > 0 || contents("x.csv.gz") != "earlier" {
		t.Errorf("it left %v, and %.20q in the output", left, contents("x.csv.gz"))
	}
}
