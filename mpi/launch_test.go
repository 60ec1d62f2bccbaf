package mpi

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/flexquad/flexquad/internal/ranks"
	"github.com/flexquad/flexquad/internal/testkit/check"
)

// job is set in the processes that mpirun starts, which run the TestRanks tests.
var job *Comm

func TestMain(m *testing.M) {
	if os.Getenv("OMPI_COMM_WORLD_SIZE") == "" {
		os.Exit(m.Run())
	}
	if name := os.Getenv(programVariable); name != "" {
		runProgram(name)
		return
	}
	err := Run(func(c *Comm) error {
		job = c
		if m.Run() != 0 {
			return errors.New("a test failed")
		}
		if calls := ranks.Each(c.transport(), float64(c.calls)); slices.Min(calls) != slices.Max(calls) {
			return fmt.Errorf("the ranks have made %v calls, so one could seem to wait for another that has finished", calls)
		}
		return nil
	})
	if err != nil || !errors.Is(job.Sum(nil), errClosed) || Run(nil) == nil {
		log.Fatal("after Run: ", err)
	}
}

// mpirun starts ranks on this machine alone, over shared memory and loopback.
func mpirun(t testing.TB, ranks int, args ...string) (string, error) {
	t.Helper()
	out, _, err := launch(t, ranks, args...)
	return out, err
}

// launch is mpirun that also tells how the job has ended.
func launch(t testing.TB, ranks int, args ...string) (string, *os.ProcessState, error) {
	t.Helper()
	return runJob(t, append([]string{
		"mpirun", "--allow-run-as-root", "--host", fmt.Sprint("localhost:", ranks), "-np", strconv.Itoa(ranks),
		"--oversubscribe", "--bind-to", "none",
		"--mca", "btl", "self,vader", "--mca", "btl_vader_single_copy_mechanism", "none",
		"--mca", "oob_tcp_if_include", "lo", "--mca", "mpi_yield_when_idle", "1",
	}, args...))
}

// runJob runs a command that starts a job, and returns its output.
func runJob(t testing.TB, command []string) (string, *os.ProcessState, error) {
	t.Helper()
	if job != nil {
		t.Skip("already within a job")
	}
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, command[0], command[1:]...)
	cmd.Env = append(os.Environ(), "GOMAXPROCS=1")
	cmd.Cancel = func() error { return cmd.Process.Signal(os.Interrupt) }
	out, err := cmd.CombinedOutput()
	if ctx.Err() != nil {
		t.Fatalf("the ranks hung:\n%s", out)
	}
	return string(out), cmd.ProcessState, err
}

func TestOnOneToFourRanks(t *testing.T) {
	for ranks := 1; ranks <= 4; ranks++ {
		if out, err := mpirun(t, ranks, os.Args[0], "-test.run", "^TestRanks"); err != nil || strings.Count(out, "PASS") != ranks {
			t.Errorf("%d ranks: %v\n%s", ranks, err, out)
		}
	}
}

func buildExample(t testing.TB) string {
	t.Helper()
	program := filepath.Join(t.TempDir(), "example")
	check.OK(t, exec.Command("go", "build", "-o", program, "./example").Run())
	return program
}

func TestTheExample(t *testing.T) {
	program := buildExample(t)
	if out, err := mpirun(t, 3, program, "-side", "20"); err != nil || !strings.Contains(out, "8000 unknowns on 3 ranks: 49 iterations") {
		t.Errorf("%v\n%s", err, out)
	}
	if out, err := mpirun(t, 3, program, "-side", "20", "-amg"); err != nil || !strings.Contains(out, "3 ranks: 9 iterations") {
		t.Errorf("%v\n%s", err, out)
	}
}
